<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="tracelab" tests="2" failures="0" errors="0" time="0.011">
  <testsuite name="rod" tests="2" failures="0" errors="0" skipped="0" time="0.011" timestamp="2026-12-31T13:43:47"><properties><property name="title" value="rod"></property><property name="size" value="full"></property><property name="version" value="0.1.0"></property><property name="commit" value="4e138400f63e"></property><property name="machine" value="AMD EPYC, 2 cores, linux x86_64"></property></properties>
    <testcase classname="rod" name="Every run finishes. [runs]" time="0.011"><system-out>3 of 3 finished</system-out></testcase>
    <testcase classname="rod" name="The results equal their golden values. [largest relative change from golden]" time="0.000"><system-out>measured 0, bound ≤ 0.0001; 65 compared</system-out></testcase></testsuite></testsuites>
