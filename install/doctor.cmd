@echo off
rem Double-click to check the add-ins and read how to mend them.
"%~dp0install.cmd" doctor
