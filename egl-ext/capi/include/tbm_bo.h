/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Later versions of Tizen declare buffer objects here. */

#include <tbm_bufmgr.h>
