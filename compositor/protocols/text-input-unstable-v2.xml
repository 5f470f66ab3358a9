<?xml version="1.0" encoding="UTF-8"?>
<protocol name="text_input_unstable_v2">
  <copyright>
    Copyright 2026 The hwcd contributors. SPDX-License-Identifier: MIT OR Apache-2.0
  </copyright>

  <interface name="zwp_text_input_v2" version="1">
    <description summary="a text field, as Qt describes it">
      Qt's protocol of this name, as it goes over the wire. Hints and purposes
      have the numbers of zwp_text_input_v1.
    </description>

    <request name="destroy" type="destructor"/>
    <request name="enable">
      <arg name="surface" type="object" interface="wl_surface"/>
    </request>
    <request name="disable">
      <arg name="surface" type="object" interface="wl_surface"/>
    </request>
    <request name="show_input_panel"/>
    <request name="hide_input_panel"/>
    <request name="set_surrounding_text">
      <arg name="text" type="string"/>
      <arg name="cursor" type="int"/>
      <arg name="anchor" type="int"/>
    </request>
    <request name="set_content_type">
      <arg name="hint" type="uint"/>
      <arg name="purpose" type="uint"/>
    </request>
    <request name="set_cursor_rectangle">
      <arg name="x" type="int"/>
      <arg name="y" type="int"/>
      <arg name="width" type="int"/>
      <arg name="height" type="int"/>
    </request>
    <request name="set_preferred_language">
      <arg name="language" type="string"/>
    </request>
    <request name="update_state">
      <arg name="serial" type="uint"/>
      <arg name="reason" type="uint"/>
    </request>

    <event name="enter">
      <arg name="serial" type="uint"/>
      <arg name="surface" type="object" interface="wl_surface"/>
    </event>
    <event name="leave">
      <arg name="serial" type="uint"/>
      <arg name="surface" type="object" interface="wl_surface"/>
    </event>
    <event name="input_panel_state">
      <arg name="state" type="uint"/>
      <arg name="x" type="int"/>
      <arg name="y" type="int"/>
      <arg name="width" type="int"/>
      <arg name="height" type="int"/>
    </event>
    <event name="preedit_string">
      <arg name="text" type="string"/>
      <arg name="commit" type="string"/>
    </event>
    <event name="preedit_styling">
      <arg name="index" type="uint"/>
      <arg name="length" type="uint"/>
      <arg name="style" type="uint"/>
    </event>
    <event name="preedit_cursor">
      <arg name="index" type="int"/>
    </event>
    <event name="commit_string">
      <arg name="text" type="string"/>
    </event>
    <event name="cursor_position">
      <arg name="index" type="int"/>
      <arg name="anchor" type="int"/>
    </event>
    <event name="delete_surrounding_text">
      <arg name="before_length" type="uint"/>
      <arg name="after_length" type="uint"/>
    </event>
    <!-- The protocol has five more events, which hwcd never sends. -->
  </interface>

  <interface name="zwp_text_input_manager_v2" version="1">
    <request name="destroy" type="destructor"/>
    <request name="get_text_input">
      <arg name="id" type="new_id" interface="zwp_text_input_v2"/>
      <arg name="seat" type="object" interface="wl_seat"/>
    </request>
  </interface>
</protocol>
