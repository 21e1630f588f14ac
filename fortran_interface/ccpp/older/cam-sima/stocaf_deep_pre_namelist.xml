<?xml version="1.0"?>
<entry_id_pg version="2.0">
  <entry id="stocaf_seed">
    <type>integer</type>
    <category>conv</category>
    <group>stocaf_nml</group>
    <standard_name>stocaf_seed</standard_name>
    <units>1</units>
    <desc>The random seed of an experiment.</desc>
    <values>
      <value>1</value>
    </values>
  </entry>
  <entry id="stocaf_member">
    <type>integer</type>
    <category>conv</category>
    <group>stocaf_nml</group>
    <standard_name>stocaf_ensemble_member</standard_name>
    <units>index</units>
    <desc>The ensemble member; each has weather of its own.</desc>
    <values>
      <value>0</value>
    </values>
  </entry>
  <entry id="stocaf_strength">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>conv</category>
    <group>stocaf_nml</group>
    <standard_name>stocaf_factor_strength</standard_name>
    <units>1</units>
    <desc>The strength of the factor, from 0 (no effect) to 1.</desc>
    <values>
      <value>1.0D0</value>
    </values>
  </entry>
  <entry id="stocaf_fade_start">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>conv</category>
    <group>stocaf_nml</group>
    <standard_name>stocaf_latitude_at_start_of_fade</standard_name>
    <units>degree</units>
    <desc>The distance from the equator within which the factor has its full strength.</desc>
    <values>
      <value>20.0D0</value>
    </values>
  </entry>
  <entry id="stocaf_fade_end">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>conv</category>
    <group>stocaf_nml</group>
    <standard_name>stocaf_latitude_at_end_of_fade</standard_name>
    <units>degree</units>
    <desc>The distance from the equator beyond which the factor is 1.</desc>
    <values>
      <value>30.0D0</value>
    </values>
  </entry>
  <entry id="stocaf_max_factor">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>conv</category>
    <group>stocaf_nml</group>
    <standard_name>stocaf_maximum_factor</standard_name>
    <units>1</units>
    <desc>The most by which deep convection is scaled.</desc>
    <values>
      <value>3.0D0</value>
    </values>
  </entry>
  <entry id="stocaf_length">
    <type>real</type>
    <kind>kind_phys</kind>
    <category>conv</category>
    <group>stocaf_nml</group>
    <standard_name>stocaf_length_of_random_fields</standard_name>
    <units>m</units>
    <desc>The length of the large-scale random fields; 0 takes the table's.</desc>
    <values>
      <value>0.0D0</value>
    </values>
  </entry>
</entry_id_pg>
