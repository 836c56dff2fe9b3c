@echo off
rem Double-click to remove the add-ins.
"%~dp0install.cmd" uninstall
