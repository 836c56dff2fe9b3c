@echo off
rem Double-click to add the xlaggrisk functions to Excel and LibreOffice Calc.
setlocal
set "ACTION=%~1"
if not defined ACTION set "ACTION=install"
set "NEW_ENOUGH=import sys; sys.exit(sys.version_info < (3, 11))"

set "PYTHON=py -3"
%PYTHON% -c "%NEW_ENOUGH%" >nul 2>&1
if not errorlevel 1 goto found
set "PYTHON=python"
%PYTHON% -c "%NEW_ENOUGH%" >nul 2>&1
if not errorlevel 1 goto found
echo xlaggrisk needs Python 3.11 or later. Install it from python.org, then run this again.
pause
exit /b 2

:found
if exist "%~dp0run.py" goto unpacked
echo Extract the whole zip file first, then run this from its install folder.
pause
exit /b 2

:unpacked
%PYTHON% "%~dp0run.py" %ACTION%
set "STATUS=%ERRORLEVEL%"
pause
exit /b %STATUS%
