; The part of a boot sector that does not depend on the file system. It uses 8086 instructions
; only, and never CS, which a BIOS may set to 0 or 07C0h.
;
; The including file defines SECTORS_PER_TRACK (a word in memory), the macro LOCATE_TRACK, and the
; routine next_sector, which layout.inc describes.

%include "layout.inc"

        cpu 8086
        org BOOT_SECTOR

%define NEAR_BP(label) bp + (label - $$)

; Variables, pushed in this order.
%define UNIT            bp - 2
%define BUFFERED_TRACK  bp - 4

DISKETTE_VECTOR equ 0x1e * 4
TABLE_BYTES     equ 16          ; 11 are documented, but some BIOSes read 14
TABLE_LAST_SECTOR equ 4
READ_TRIES      equ 5
IDENTITY        equ 39          ; a FAT disk's serial number and label, then code
IDENTITY_WORDS  equ 32

; Sets up the machine, and makes sure that drive DL holds this disk.
%macro BEGIN 0
start:  cli
        xor ax, ax
        mov bp, BOOT_SECTOR
        mov ss, ax
        mov sp, bp
        mov ds, ax
        mov es, ax
        cld
        push dx
        push bp                         ; no track has such a number

        ; The BIOS stops reading at the last sector that its table names.
        mov bx, DISKETTE_VECTOR
        lds si, [bx]
        mov di, DISKETTE_TABLE
        mov cx, TABLE_BYTES
        rep movsb
        mov ds, ax
        mov word [bx], DISKETTE_TABLE
        mov [bx + 2], ax
        mov cl, [SECTORS_PER_TRACK]
        mov [di - TABLE_BYTES + TABLE_LAST_SECTOR], cl
        sti

        call read_sector
        add si, IDENTITY
        lea di, [bp + IDENTITY]
        mov cx, IDENTITY_WORDS
        repe cmpsw
        jne unreadable
%endmacro

; Copies %1 sectors, from sector AX on, to FILE_MAP.
%macro READ_FILE_MAP 1
        mov di, FILE_MAP
%%next: push ax
        call read_sector
        mov cx, SECTOR_BYTES / 2
        rep movsw
        pop ax
        inc ax
        cmp di, FILE_MAP + %1 * SECTOR_BYTES
        jb %%next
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

%macro FAILURES 0
missing:
        mov si, is_missing
        jmp short fail
damaged:
        mov si, is_damaged
        jmp short fail
unreadable:
        ; Some BIOSes pass a wrong DL, and a floppy that boots is nearly always in drive 0.
        xor dx, dx
        cmp [UNIT], dl
        jne start
        mov si, is_unreadable
fail:   push si
        mov si, subject
        call print
        pop si
        call print
        REBOOT_AFTER_KEY
%endmacro

%macro READ_SECTOR 0
; Points SI at sector AX, counted from 0, reading its whole track unless that is in the buffer.
; Keeps DI, BP and the segment registers, whatever the BIOS does.
read_sector:
        xor dx, dx
        div word [SECTORS_PER_TRACK]
        xchg dh, dl
        shl dx, 1
        add dh, TRACK_BUFFER >> 8
        push dx
        push di
        push es
        cmp ax, [BUFFERED_TRACK]
        je .done
        mov [BUFFERED_TRACK], ax
        mov di, READ_TRIES
.try:   mov ax, [BUFFERED_TRACK]
        LOCATE_TRACK
        mov cl, 1
        mov al, [SECTORS_PER_TRACK]
        mov ah, 2
        mov bx, TRACK_BUFFER
        call disk_bios
        jnc .done
        xor ax, ax                      ; reset; the motor may only now be up to speed
        call disk_bios
        dec di
        jnz .try
        jmp unreadable
.done:  pop es
        pop di
        pop si
        ret

disk_bios:
        push di
        push bp
        push ds
        push ds
        pop es
        mov dl, [UNIT]
        int 0x13
        sti
        cld
        pop ds
        pop bp
        pop di
        ret

print:  PRINT
        ret

file_name:      db "QUARTET SYS"
NAME_BYTES      equ $ - file_name
subject:        db "QUARTET.SYS is ", 0
is_missing:     db "missing", 0
is_damaged:     db "damaged", 0
is_unreadable:  db "unreadable", 0
%endmacro
