// SPDX-License-Identifier: GPL-2.0-only
/* System suspend, to idle. A card comes back with its last commit, as most drivers' do. */

#include <linux/pci.h>
#include <linux/suspend.h>
#include <linux/timer.h>

#include <drm/drm_modeset_helper.h>

#include "lab.h"

#define NAP_MS 1000

/* QEMU's clock cannot wake a machine that is only idle, but there the kernel's timers go on. */
static void wake(struct timer_list *timer)
{
	pm_system_wakeup();
}
static DEFINE_TIMER(alarm, wake);

static int suspend(struct device *device)
{
	return drm_mode_config_helper_suspend(dev_get_drvdata(device));
}

static int set_alarm(struct device *device)
{
	mod_timer(&alarm, jiffies + msecs_to_jiffies(NAP_MS));
	return 0;
}

static int resume(struct device *device)
{
	return drm_mode_config_helper_resume(dev_get_drvdata(device));
}

const struct dev_pm_ops lab_sleep_ops = { .suspend = suspend, .suspend_noirq = set_alarm, .resume = resume };

/* The guest's root is on virtio's 9p, which does not survive a suspend. So virtio stays awake. */
void lab_sleep_init(void)
{
	struct pci_dev *device = NULL;

	while ((device = pci_get_device(PCI_VENDOR_ID_REDHAT_QUMRANET, PCI_ANY_ID, device)))
		dev_pm_syscore_device(&device->dev, true);
}
