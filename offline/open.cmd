@echo off
setlocal
title heatloss-daq
set "DAQ_PYTHON="
for %%V in (@VERSIONS@) do call :try py -%%V
call :try python
call :try py -3
if not defined DAQ_PYTHON goto missing
rem cmd reads a block at once. The stick may be gone when the program ends.
(
    %DAQ_PYTHON% "%~dp0install.py" open %*
    if errorlevel 0 if not errorlevel 1 exit /b 0
    pause
    exit /b 1
)

:try
if defined DAQ_PYTHON goto :eof
%* -c "import venv" >nul 2>nul
if "%errorlevel%"=="0" set "DAQ_PYTHON=%*"
goto :eof

:missing
echo This computer has no Python. Install 64-bit Python @CHOICE@ from python.org.
echo With no internet, bring its installer on a USB stick. Then double-click this file again.
pause
exit /b 1
