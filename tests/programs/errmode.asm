; The three error modes, in turn. The last, the default, must end the program.
%include "check.inc"

READ_ONLY equ 80h

        PROGRAM
        OS F_ERRMODE, RETURN_ERRORS
        OS DRV_SET, "L" - "A"
        CHECK "invalid drive", ax, 04ffh
        OS F_OPEN, wild
        CHECK "? in a name", ax, 09ffh
        OS F_MAKE, self
        CHECK "file exists", ax, 08ffh
        or byte [self + FCB.type], READ_ONLY
        OS F_ATTRIB, self
        CHECK "set read-only", ax, 0
        OS F_DELETE, self
        CHECK "read-only file", ax, 03ffh
        OS DRV_SETRO
        OS F_MAKE, new
        CHECK "read-only disk", ax, 02ffh
        OS DRV_ALLRESET

        SAY "displayed:"
        OS F_ERRMODE, RETURN_AND_DISPLAY
        OS F_MAKE, self
        CHECK "returned as well", ax, 08ffh
        call print_verdict

        SAY CRLF, "fatal:"
        OS F_ERRMODE, 0
        OS F_OPEN, wild
        SAY "survived"
        DONE

wild    FILE "WHAT?   TXT"
self    FILE "ERRMODE CMD"
new     FILE "NEW     TXT"
        END_PROGRAM
