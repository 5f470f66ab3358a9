<?xml version="1.0" encoding="UTF-8"?>
<protocol name="weston_direct_display">
  <copyright>
    Copyright 2026 The hwcd contributors. SPDX-License-Identifier: MIT OR Apache-2.0
  </copyright>

  <interface name="weston_direct_display_v1" version="2">
    <description summary="dma-bufs that only the display may read">
      Weston's protocol of this name, as it goes over the wire.
    </description>

    <enum name="error" since="2">
      <entry name="params_already_used" value="0"/>
      <entry name="already_set" value="1"/>
    </enum>

    <request name="enable">
      <description summary="apply to the buffer that these parameters will make">
        No renderer reads the buffer. Where it has no plane, and in captures, a
        placeholder stands for it. Version 1 has no errors.
      </description>
      <arg name="dmabuf" type="object" interface="zwp_linux_buffer_params_v1"/>
    </request>

    <request name="destroy" type="destructor"/>
  </interface>
</protocol>
