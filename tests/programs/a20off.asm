; Turns A20 off, as old programs and drivers do, before each way into the kernel.
%include "check.inc"

BIOS_TICKS equ 46ch

%macro A20_OFF 0
        in al, 92h
        and al, ~3
        out 92h, al
%endmacro

        PROGRAM
        cli
        A20_OFF
        OS S_BDOSVER
        sti
        CHECK "a call", ax, 1460h

        LOAD_SEGMENT es, 0
        mov bx, [es:BIOS_TICKS]
tick:   A20_OFF
        hlt
        cmp bx, [es:BIOS_TICKS]
        je tick
        DONE
        END_PROGRAM
