; The master boot record's 440 bytes of code. It starts the active partition's boot sector, with
; DL = the drive and DS:SI = the partition's entry. 8086 code.

%include "layout.inc"
%include "hard_disk.inc"

HOME            equ 0x0600              ; out of the next sector's way
CODE_BYTES      equ 440
PARTITIONS      equ HOME + 446
ENTRY_BYTES     equ 16
ENTRY_START     equ 8
ACTIVE          equ 0x80
FIRST_HARD_DISK equ 0x80

%define UNIT bp - 2

        cpu 8086
        org HOME

        cli
        xor ax, ax
        mov bp, BOOT_SECTOR
        mov ss, ax
        mov sp, bp
        mov ds, ax
        mov es, ax
        sti
        cld
        mov si, bp
        mov di, HOME
        mov cx, SECTOR_BYTES / 2
        rep movsw
        jmp 0:try_drive

try_drive:
        mov sp, bp
        push dx                         ; UNIT
        ; Drive DL holds this disk only if its first sector is this one.
        test dl, dl
        jns unreadable
        xor ax, ax
        cwd
        mov si, bp
        call read_absolute
        add si, CODE_BYTES
        mov di, HOME + CODE_BYTES
        mov cx, (SECTOR_BYTES - CODE_BYTES) / 2
        repe cmpsw
        jne unreadable

        mov di, PARTITIONS
.entry: test byte [di], ACTIVE
        jnz .found
        add di, ENTRY_BYTES
        cmp di, HOME + SIGNATURE_AT
        jb .entry
        mov si, none_active
        jmp short fail

.found: mov ax, [di + ENTRY_START]
        mov dx, [di + ENTRY_START + 2]
        mov si, bp
        call read_absolute
        mov si, no_system
        cmp word [bp + SIGNATURE_AT], SIGNATURE
        jne fail
        mov si, di
        pop dx
        jmp bp

unreadable:
        ; Some BIOSes pass a wrong DL, and a hard disk that boots is nearly always the first.
        xor ax, ax
        mov es, ax
        mov dl, FIRST_HARD_DISK
        cmp [UNIT], dl
        jne try_drive
        mov si, cannot_read
fail:   PRINT
        REBOOT_AFTER_KEY

        READ_HARD_DISK 1

none_active:    db "No partition is active", 0
no_system:      db "The active partition has no system", 0
cannot_read:    db "The hard disk is unreadable", 0

        times CODE_BYTES - ($ - $$) db 0
