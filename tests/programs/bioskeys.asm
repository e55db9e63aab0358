; INT 16h in a CP/M program. At "keys?" it wants a, Ctrl-K, Up and F1.
%include "check.inc"

        PROGRAM
        mov ah, 1
        int 16h
        jnz has_key
        inc byte [none]
has_key:
        SAY "keys?"
        mov di, codes
next:   mov ah, 0
        int 16h
        stosw
        cmp di, codes + 8
        jb next
        CHECK_BYTES "no key at first", none, 1
        CHECK_BYTES "scan codes", codes, "a", 1eh, 11, 25h, 0, 48h, 0, 3bh
        DONE

none    db 0
codes   times 8 db 0
        END_PROGRAM
