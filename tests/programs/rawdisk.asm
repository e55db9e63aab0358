; S_DISK, with a 1.44M disk in B: and no hard disk. It fills sectors 35 and 36 with 5Ah.
%include "check.inc"

DESCRIBE_DRIVE equ 1
READ           equ 2
WRITE          equ 3
FORMAT_TRACK   equ 4
RESCAN         equ 5

%macro DISK 1
        mov byte [request], %1
        OS S_DISK, request
%endmacro

        PROGRAM
        mov [buffer + 2], ds
        DISK DESCRIBE_DRIVE
        CHECK "describe", ax, 0
        CHECK_BYTES "unit, drive, kind and geometry", unit, 1, 1, 1, 80, 0, 2
        mov byte [per_track], 18
        mov word [count], 2
        DISK READ
        CHECK "read", ax, 0
        CHECK "boot signature", [sectors + 510], 0aa55h
        CHECK_BYTES "start of the FAT", sectors + 512, 0f0h, 0ffh, 0ffh
        mov word [first], 35
        push ds
        pop es
        mov di, sectors
        mov cx, 1024
        mov al, 5ah
        rep stosb
        DISK WRITE
        CHECK "write across two cylinders", ax, 0
        DISK RESCAN
        CHECK "rescan", ax, 0
        mov byte [heads], 0
        DISK FORMAT_TRACK
        CHECK "impossible geometry", ax, 86ffh
        mov byte [unit], 80h
        DISK READ
        CHECK "no such unit", ax, 04ffh
        DONE

request db 0
unit    db 0, 1, 0
        dw 0
heads   db 0
per_track db 0
first   dd 0
count   dd 0
buffer  dw sectors, 0
        dd 0
sectors times 1024 db 0
        END_PROGRAM
