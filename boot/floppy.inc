; Reading a floppy by whole tracks. The including file defines SECTORS_PER_TRACK (a word in memory)
; and the macro LOCATE_TRACK.

%define BUFFERED_TRACK  bp - 4

DISKETTE_VECTOR equ 0x1e * 4
TABLE_BYTES     equ 16          ; 11 are documented, but some BIOSes read 14
TABLE_LAST_SECTOR equ 4
READ_TRIES      equ 5
READ_SECTORS    equ 2           ; of INT 13h
IDENTITY        equ 39          ; a FAT disk's serial number and label, then code
IDENTITY_WORDS  equ 32

; Sets up the machine, and makes sure that drive DL holds this disk.
%macro BEGIN 0
start:  cli
        SET_UP
        push bp                         ; BUFFERED_TRACK: no track has such a number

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

; Some BIOSes pass a wrong DL, and a floppy that boots is nearly always in drive 0.
%macro TRY_DRIVE_0 0
        xor dx, dx
        cmp [UNIT], dl
        jne start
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
        mov ah, READ_SECTORS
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
%endmacro
