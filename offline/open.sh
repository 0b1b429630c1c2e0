#!/bin/sh
# A double-click gives no window, and without one nobody could end the station.
if [ $# = 0 ] && [ ! -t 0 ] && [ -n "$DISPLAY$WAYLAND_DISPLAY" ]; then
    for terminal in "gnome-terminal --" "konsole -e" "xfce4-terminal -x" "x-terminal-emulator -e" "xterm -e"; do
        command -v "${terminal% *}" >/dev/null && exec $terminal sh "$0"
    done
fi
for version in @VERSIONS@ 3; do
    if command -v "python$version" >/dev/null; then
        exec "python$version" "$(dirname "$0")/install.py" open "$@"
    fi
done
echo "This computer has no Python. Install 64-bit Python @CHOICE@, and start this file again." >&2
if [ -t 0 ]; then
    echo "Press Enter to close this window."
    read -r _
fi
exit 1
