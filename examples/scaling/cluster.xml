<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <!-- One rank to a node, on a switch without contention. The speed equals smpi/host-speed in
       simulate.sh, so a simulated core is as fast as the real one. -->
  <cluster id="cluster" prefix="node" suffix="" radical="0-255" speed="1Gf" bw="100Gbps" lat="1us"
           sharing_policy="SPLITDUPLEX"/>
</platform>
