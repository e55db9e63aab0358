; Function 50's character calls, and the printer calls. At "key?" it wants a k.
%include "check.inc"

CONST  equ 2
CONIN  equ 3
CONOUT equ 4
LIST   equ 5
LISTST equ 15

%macro BIOS 1-2 0
        mov byte [descriptor], %1
        mov word [descriptor.cx], %2
        OS S_BIOS, descriptor
%endmacro

        PROGRAM
        BIOS CONST
        CHECK_BYTE "status with no key", al, 0
        SAY "key"
        BIOS CONOUT, "?"
poll:   BIOS CONST
        test al, al
        jz poll
        CHECK_BYTE "status with a key", al, 0ffh
        BIOS CONIN
        CHECK_BYTE "input", al, "k"
        BIOS CONOUT, "."
        BIOS LISTST
        CHECK_BYTE "printer is ready", al, 0ffh
        BIOS LIST, "1"
        OS L_WRITE, "2"
        mov [block.segment], ds
        OS L_WRITEBLK, block
        DONE

descriptor: db 0
.cx     dw 0, 0
block:  dw text
.segment dw 0, 3
text    db "345"
        END_PROGRAM
