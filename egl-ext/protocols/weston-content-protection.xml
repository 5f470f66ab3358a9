<?xml version="1.0" encoding="UTF-8"?>
<protocol name="weston_content_protection">
  <copyright>
    Copyright 2026 The hwcd contributors. SPDX-License-Identifier: MIT OR Apache-2.0
  </copyright>

  <interface name="weston_content_protection" version="1">
    <description summary="HDCP for surfaces">
      Version 1 of Weston's protocol of this name, as it goes over the wire.
    </description>

    <request name="destroy" type="destructor"/>

    <enum name="error">
      <entry name="surface_exists" value="0"/>
    </enum>

    <request name="get_protection">
      <arg name="id" type="new_id" interface="weston_protected_surface"/>
      <arg name="surface" type="object" interface="wl_surface"/>
    </request>
  </interface>

  <interface name="weston_protected_surface" version="1">
    <description summary="the protection of one surface">
      Each request, destroy included, takes effect with the surface's next
      commit. Subsurfaces are not covered. A surface starts unprotected and
      relaxed.
    </description>

    <enum name="error">
      <entry name="invalid_type" value="0"/>
    </enum>

    <enum name="type">
      <entry name="unprotected" value="0"/>
      <entry name="hdcp_0" value="1"/>
      <entry name="hdcp_1" value="2"/>
    </enum>

    <request name="destroy" type="destructor"/>

    <request name="set_type">
      <description summary="have the surface's outputs ask for this type"/>
      <arg name="type" type="uint" enum="type"/>
    </request>

    <request name="enforce">
      <description summary="withhold the surface from sinks that lack its type"/>
    </request>

    <request name="relax">
      <description summary="show the surface everywhere, and send status events"/>
    </request>

    <event name="status">
      <description summary="the weakest protection among the surface's outputs"/>
      <arg name="type" type="uint" enum="type"/>
    </event>
  </interface>
</protocol>
