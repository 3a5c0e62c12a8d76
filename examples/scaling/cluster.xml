<?xml version="1.0"?>
<!DOCTYPE platform SYSTEM "https://simgrid.org/simgrid.dtd">
<platform version="4.1">
  <!-- Nodes on a switch without contention. The ranks of a node share its link, and exchange
       messages among themselves at 10 GB/s each. The speed equals smpi/host-speed in launch.sh, so
       a simulated core is as fast as the real one. -->
  <cluster id="cluster" prefix="node" suffix="" radical="0-255" speed="1Gf" core="128"
           bw="100Gbps" lat="1us" sharing_policy="SPLITDUPLEX"
           loopback_bw="10GBps" loopback_lat="0.5us"/>
</platform>
