; Prints a line, and talks on the auxiliary device: after "ready" it wants "x", then every byte
; from 0 to 255 four times, which it sends back.
%include "check.inc"

ECHOED equ 1024

        PROGRAM
        mov [block.segment], ds
        OS L_WRITE, "<"
        OS L_WRITEBLK, block
        OS A_STATIN
        CHECK_BYTE "nothing has come", al, 0
        OS A_STATOUT
        CHECK_BYTE "output is ready", al, 0ffh
        OS A_WRITE, ">"
        OS A_WRITEBLK, block
        CHECK "a short block goes whole", ax, 5
await:  OS A_STATIN
        test al, al
        jz await
        CHECK_BYTE "something has come", al, 0ffh
        OS A_READ
        CHECK_BYTE "A_READ", al, "x"

%macro WHOLE 1                          ; repeats a block call until the buffer is done
        mov word [block], buffer
        mov word [block.length], ECHOED
%%more: OS %1, block
        CHECK "at least one byte", ax, ae, 1
        CHECK "at most the buffer", ax, be, [block.length]
        add [block], ax
        sub [block.length], ax
        jnz %%more
%endmacro
        WHOLE A_READBLK
        WHOLE A_WRITEBLK
        DONE

block:  dw text
.segment dw 0
.length dw 5
text    db "ready"
buffer  times ECHOED db 0
        END_PROGRAM
