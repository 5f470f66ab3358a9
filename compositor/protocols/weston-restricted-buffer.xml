<?xml version="1.0" encoding="UTF-8"?>
<protocol name="weston_restricted_buffer">
  <copyright>
    Copyright 2026 The hwcd contributors. SPDX-License-Identifier: MIT OR Apache-2.0
  </copyright>

  <interface name="weston_restricted_buffer_v1" version="1">
    <description summary="dma-bufs in secure memory">
      Weston's protocol of this name, as it goes over the wire.
    </description>

    <enum name="error">
      <entry name="params_already_used" value="0"/>
      <entry name="already_set" value="1"/>
    </enum>

    <request name="enable">
      <description summary="apply to the buffer that these parameters will make">
        The buffer is protected, and is never mapped. It gets a plane, or a
        protected GL context composes it, or else a placeholder stands for it.
      </description>
      <arg name="dmabuf" type="object" interface="zwp_linux_buffer_params_v1"/>
    </request>

    <request name="destroy" type="destructor"/>
  </interface>
</protocol>
