; CP/M-86 1.1's clock, which is text behind function 49. Run under that personality, it sets the
; clock twice, the second time just before it ends. Under another, it checks that second time.
%include "check.inc"

CLOCK_TEXT equ 20h

%macro SET_CLOCK 1
        OS S_SYSVAR
        lea di, [bx + CLOCK_TEXT]
        mov si, %1
        mov cx, 17
        rep movsb
%endmacro

        PROGRAM
        OS S_BDOSVER
        cmp al, 22h
        jne later
        SET_CLOCK first
        OS S_SYSVAR
        OS T_GET, stamp
        CHECK_BYTES "4 March 1985 is day 2620", stamp, 3ch, 0ah, 05h
        OS S_SYSVAR
        push ds
        push es
        pop ds
        add bx, CLOCK_TEXT
        CHECK_BYTES "the text", bx, "03/04/85,05:0"
        pop ds
        SET_CLOCK second
        DONE

later:  OS T_GET, stamp
        CHECK_BYTES "14 July 2031 is day 19553", stamp, 61h, 4ch, 09h
        DONE

first   db "03/04/85,05:00:00"
second  db "07/14/31,09:00:00"
stamp   dd 0
        END_PROGRAM
