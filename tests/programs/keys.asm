; The codes of keys that have no character. At "long?" it wants Up, Down, Right, Left, End, Home,
; PgUp, PgDn, Insert, Delete, F1 and F10; at "short?" Up and F1.
%include "check.inc"

%macro READ 1
        mov di, codes
%%next: OS C_RAWIO, RAW_READ
        stosb
        cmp di, codes + %1
        jb %%next
%endmacro

        PROGRAM
        SAY "long?"
        READ 23
        CHECK_BYTES "arrows", codes, 27, "A", 27, "B", 27, "C", 27, "D"
        CHECK_BYTES "paging", codes + 8, 27, "F", 27, "H", 27, "I", 27, "J"
        CHECK_BYTES "the rest", codes + 16, 27, "L", 7fh, 27, "P", 27, "Y"
        SAY 27, "6short?"
        READ 2
        CHECK_BYTES "80h plus the scan code", codes, 80h + 48h, 80h + 3bh
        DONE

codes   times 23 db 0
        END_PROGRAM
