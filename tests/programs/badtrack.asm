; Wraps INT 13h so that reads of cylinder 5 of B: fail: always, or with an argument, once. The
; wrapper outlives the program, in a reserved part of the BIOS data area.
%include "check.inc"

DISK_VECTOR equ 13h * 4
REFUGE      equ 4c0h
BIOS_READ   equ 2
CRC_ERROR   equ 10h

        PROGRAM
        cmp byte [BASE_TAIL], 0
        je install
        mov word [failures], 1
install:
        LOAD_SEGMENT es, 0
        COPY_DWORD bios, es:DISK_VECTOR
        mov si, wrapper
        mov di, REFUGE
        mov cx, wrapper_end - wrapper
        rep movsb
        STORE_DWORD es:DISK_VECTOR, REFUGE
        OS P_TERMCPM, 0

wrapper:
        cmp ah, BIOS_READ
        jne .pass
        cmp dl, 1
        jne .pass
        cmp ch, 5
        jne .pass
        cmp word [cs:REFUGE + failures - wrapper], 0
        je .pass
        dec word [cs:REFUGE + failures - wrapper]
        mov ax, CRC_ERROR << 8
        sti
        stc
        retf 2
.pass:  jmp far [cs:REFUGE + bios - wrapper]
bios     dd 0
failures dw 0ffffh
wrapper_end:
        END_PROGRAM
