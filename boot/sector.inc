; What every boot sector that looks for QUARTET.SYS needs. It uses 8086 instructions only, and
; never CS, which a BIOS may set to 0 or 07C0h.
;
; The including file defines the routine next_sector, which layout.inc describes.

%include "layout.inc"

        cpu 8086
        org BOOT_SECTOR

; Variables lie below BP, in the order in which they are pushed.
%define UNIT            bp - 2

NAME_BYTES      equ 11
DOT_AT          equ 7

; Leaves AX zero.
%macro SET_UP 0
        xor ax, ax
        mov bp, BOOT_SECTOR
        mov ss, ax
        mov sp, bp
        mov ds, ax
        mov es, ax
        cld
        push dx                         ; UNIT
%endmacro

; Reads the file's first sector, and runs it if it is intact.
%macro RUN_STUB 0
        call next_sector
        mov di, STUB
        mov cx, SECTOR_BYTES / 2
        xor dx, dx
%%sum:  lodsw
        stosw
        add dx, ax
        rol dx, 1
        loop %%sum
        cmp dx, STUB_CHECKSUM
        jne damaged
        mov dl, [UNIT]
        mov bx, next_sector
        jmp 0:STUB
%endmacro

; The labels `missing`, which comes first, `damaged` and `unreadable`. The last goes by way of the
; macro %1, if there is one.
%macro FAILURES 0-1
missing:
        mov si, is_missing
        jmp short fail
damaged:
        mov si, is_damaged
        jmp short fail
unreadable:
        %1
        mov si, is_unreadable
fail:   push si
        mov si, file_name
        mov byte [si + DOT_AT], '.'
        call print
        pop si
        call print
        REBOOT_AFTER_KEY
%endmacro

%macro MESSAGES 0
print:  PRINT
        ret

; As in a directory, until `fail` puts in the dot.
file_name:      db "QUARTET SYS is ", 0
is_missing:     db "missing", 0
is_damaged:     db "damaged", 0
is_unreadable:  db "unreadable", 0
%endmacro
