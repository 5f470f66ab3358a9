<?xml version="1.0" encoding="UTF-8"?>
<!-- The wire format of three privileged protocols, as far as the test client uses them. -->
<protocol name="admin">
  <interface name="zwlr_virtual_pointer_manager_v1" version="1">
    <request name="create_virtual_pointer">
      <arg name="seat" type="object" interface="wl_seat" allow-null="true"/>
      <arg name="id" type="new_id" interface="zwlr_virtual_pointer_v1"/>
    </request>
  </interface>
  <interface name="zwlr_virtual_pointer_v1" version="1">
    <request name="motion">
      <arg name="time" type="uint"/><arg name="dx" type="fixed"/><arg name="dy" type="fixed"/>
    </request>
    <request name="motion_absolute">
      <arg name="time" type="uint"/><arg name="x" type="uint"/><arg name="y" type="uint"/>
      <arg name="x_extent" type="uint"/><arg name="y_extent" type="uint"/>
    </request>
    <request name="button">
      <arg name="time" type="uint"/><arg name="button" type="uint"/><arg name="state" type="uint"/>
    </request>
  </interface>

  <interface name="zwlr_output_power_manager_v1" version="1">
    <request name="get_output_power">
      <arg name="id" type="new_id" interface="zwlr_output_power_v1"/>
      <arg name="output" type="object" interface="wl_output"/>
    </request>
  </interface>
  <interface name="zwlr_output_power_v1" version="1">
    <request name="set_mode"><arg name="mode" type="uint"/></request>
    <event name="mode"><arg name="mode" type="uint"/></event>
    <event name="failed"/>
  </interface>

  <interface name="zwp_input_method_manager_v2" version="1">
    <request name="get_input_method">
      <arg name="seat" type="object" interface="wl_seat"/>
      <arg name="id" type="new_id" interface="zwp_input_method_v2"/>
    </request>
  </interface>
  <interface name="zwp_input_method_v2" version="1">
    <request name="commit_string"><arg name="text" type="string"/></request>
    <request name="set_preedit_string">
      <arg name="text" type="string"/><arg name="begin" type="int"/><arg name="end" type="int"/>
    </request>
    <request name="delete_surrounding_text"><arg name="before" type="uint"/><arg name="after" type="uint"/></request>
    <request name="commit"><arg name="serial" type="uint"/></request>
    <event name="activate"/>
    <event name="deactivate"/>
    <event name="surrounding_text">
      <arg name="text" type="string"/><arg name="cursor" type="uint"/><arg name="anchor" type="uint"/>
    </event>
    <event name="text_change_cause"><arg name="cause" type="uint"/></event>
    <event name="content_type"><arg name="hint" type="uint"/><arg name="purpose" type="uint"/></event>
    <event name="done"/>
    <event name="unavailable"/>
  </interface>
</protocol>
