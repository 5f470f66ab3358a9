<?xml version="1.0" encoding="UTF-8"?>
<protocol name="hwcd_native_buffer_v1">
  <copyright>
    Copyright 2026 The hwcd contributors. SPDX-License-Identifier: MIT OR Apache-2.0
  </copyright>

  <interface name="hwcd_native_buffer_manager_v1" version="2">
    <description summary="buffers that the compositor allocates">
      Lets a client with no access to any device get memory that the display
      can scan out. To show such a buffer, pass its descriptor and planes to
      zwp_linux_dmabuf_v1 with the linear modifier. That works even where the
      memory is a memfd.
    </description>

    <request name="destroy" type="destructor"/>

    <enum name="flags" bitfield="true">
      <entry name="protected" value="1"
             summary="mark the memory, so that it is shown only on sinks that are cleared for it"/>
      <entry name="secure" value="2" since="2"
             summary="as protected, and from a secure heap if the board has one"/>
    </enum>

    <request name="allocate">
      <description summary="allocate a linear buffer">
        The answer is either failed, or a plane event for each plane and then
        done. The memory is zeroed, and can be mapped for reading and writing,
        unless the flag secure is given.
      </description>
      <arg name="id" type="new_id" interface="hwcd_allocation_v1"/>
      <arg name="width" type="uint"/>
      <arg name="height" type="uint"/>
      <arg name="format" type="uint" summary="a DRM fourcc"/>
      <arg name="flags" type="uint" enum="flags"/>
    </request>

    <request name="set_acquire_fence">
      <description summary="delay the next commit">
        The surface's next commit takes effect only once the descriptor polls
        as readable, as a sync file does when it has signalled. A second
        request before that commit replaces the first.
      </description>
      <arg name="surface" type="object" interface="wl_surface"/>
      <arg name="fence" type="fd"/>
    </request>
  </interface>

  <interface name="hwcd_allocation_v1" version="2">
    <description summary="one allocated buffer">
      The buffer counts towards the client's quota for as long as this object
      exists. The memory itself lasts until its last descriptor is closed.
    </description>

    <request name="destroy" type="destructor"/>

    <event name="plane">
      <arg name="offset" type="uint" summary="in bytes"/>
      <arg name="stride" type="uint" summary="in bytes"/>
    </event>

    <enum name="source">
      <entry name="gbm" value="0"/>
      <entry name="dumb" value="1"/>
      <entry name="dma_heap" value="2"/>
      <entry name="udmabuf" value="3"/>
      <entry name="memfd" value="4"/>
    </enum>

    <event name="done">
      <arg name="memory" type="fd" summary="holds every plane"/>
      <arg name="source" type="uint" enum="source"/>
    </event>

    <enum name="reason">
      <entry name="invalid" value="0" summary="a size, format or flag is not supported"/>
      <entry name="quota" value="1" summary="the client has too much allocated"/>
      <entry name="no_memory" value="2"/>
    </enum>

    <event name="failed">
      <arg name="reason" type="uint" enum="reason"/>
      <arg name="message" type="string"/>
    </event>
  </interface>
</protocol>
