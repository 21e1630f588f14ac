<?xml version="1.0"?>
<entry_id_pg version="2.0">
  <entry id="stocaf_table">
    <type>char*256</type>
    <category>conv</category>
    <group>stocaf_nl</group>
    <standard_name>stocaf_table</standard_name>
    <units>none</units>
    <desc>Path of a CAF table, or darwin-caf.</desc>
    <values>
      <value>darwin-caf</value>
    </values>
  </entry>
  <entry id="stocaf_seed">
    <type>integer</type>
    <category>conv</category>
    <group>stocaf_nl</group>
    <standard_name>stocaf_seed</standard_name>
    <units>1</units>
    <desc>Random seed; keep one for an experiment.</desc>
    <values>
      <value>1</value>
    </values>
  </entry>
  <entry id="stocaf_member">
    <type>integer</type>
    <category>conv</category>
    <group>stocaf_nl</group>
    <standard_name>stocaf_ensemble_member</standard_name>
    <units>index</units>
    <desc>Ensemble member; give each its own.</desc>
    <values>
      <value>0</value>
    </values>
  </entry>
  <entry id="stocaf_omega_average">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>conv</category>
    <group>stocaf_nl</group>
    <standard_name>stocaf_omega_averaging_time</standard_name>
    <units>s</units>
    <desc>Time scale of the running mean of omega.</desc>
    <values>
      <value>3600.0D0</value>
    </values>
  </entry>
  <entry id="stocaf_band">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>conv</category>
    <group>stocaf_nl</group>
    <standard_name>stocaf_maximum_absolute_latitude</standard_name>
    <units>degree</units>
    <desc>The closure holds within this distance of the equator.</desc>
    <values>
      <value>30.0D0</value>
    </values>
  </entry>
</entry_id_pg>
