<?xml version="1.0" encoding="UTF-8"?>
<protocol name="tbm">
  <copyright>
    Copyright 2026 The hwcd contributors. SPDX-License-Identifier: MIT OR Apache-2.0
  </copyright>

  <interface name="wl_tbm" version="1">
    <description summary="Tizen's buffer protocol">
      The requests of Tizen's wayland-tbm, as they go over the wire. The events
      serve buffers that the server pushes to a client, which hwcd never does,
      so they are left out.
    </description>

    <enum name="error">
      <entry name="invalid_format" value="1" summary="the format, the size or a plane is wrong"/>
      <entry name="invalid_name" value="2" summary="the memory cannot be used"/>
    </enum>

    <request name="create_buffer">
      <description summary="refused">
        Names memory by global GEM names, which any process can guess.
      </description>
      <arg name="id" type="new_id" interface="wl_buffer"/>
      <arg name="width" type="int"/>
      <arg name="height" type="int"/>
      <arg name="format" type="uint"/>
      <arg name="num_plane" type="int"/>
      <arg name="buf_idx0" type="int"/>
      <arg name="offset0" type="int"/>
      <arg name="stride0" type="int"/>
      <arg name="buf_idx1" type="int"/>
      <arg name="offset1" type="int"/>
      <arg name="stride1" type="int"/>
      <arg name="buf_idx2" type="int"/>
      <arg name="offset2" type="int"/>
      <arg name="stride2" type="int"/>
      <arg name="flags" type="uint"/>
      <arg name="num_buf" type="int"/>
      <arg name="buf0" type="uint"/>
      <arg name="buf1" type="uint"/>
      <arg name="buf2" type="uint"/>
    </request>

    <request name="create_buffer_with_fd">
      <description summary="make a wl_buffer of linear memory">
        The format is a DRM fourcc. Plane N lies in the descriptor that buf_idxN
        selects. All three descriptors must be sent; the first num_buf count.
      </description>
      <arg name="id" type="new_id" interface="wl_buffer"/>
      <arg name="width" type="int"/>
      <arg name="height" type="int"/>
      <arg name="format" type="uint"/>
      <arg name="num_plane" type="int"/>
      <arg name="buf_idx0" type="int"/>
      <arg name="offset0" type="int"/>
      <arg name="stride0" type="int"/>
      <arg name="buf_idx1" type="int"/>
      <arg name="offset1" type="int"/>
      <arg name="stride1" type="int"/>
      <arg name="buf_idx2" type="int"/>
      <arg name="offset2" type="int"/>
      <arg name="stride2" type="int"/>
      <arg name="flags" type="uint"/>
      <arg name="num_buf" type="int"/>
      <arg name="buf0" type="fd"/>
      <arg name="buf1" type="fd"/>
      <arg name="buf2" type="fd"/>
    </request>

    <request name="create_surface_queue">
      <description summary="make a queue that is never activated"/>
      <arg name="surface_queue" type="new_id" interface="wl_tbm_queue"/>
      <arg name="surface" type="object" interface="wl_surface"/>
    </request>

    <request name="set_sync_timeline">
      <description summary="ignored: wl_buffer.release says when a buffer is free"/>
      <arg name="buffer" type="object" interface="wl_buffer"/>
      <arg name="timeline" type="fd"/>
    </request>

    <request name="destroy" type="destructor"/>
  </interface>

  <interface name="wl_tbm_queue" version="1">
    <description summary="an idle queue">
      A client goes on using its own buffers until its queue is activated.
    </description>

    <request name="destroy" type="destructor"/>

    <request name="detach_buffer">
      <arg name="buffer" type="object" interface="wl_buffer"/>
    </request>

    <request name="dequeue_buffer">
      <arg name="buffer" type="object" interface="wl_buffer"/>
    </request>
  </interface>
</protocol>
