; The boot sector of a 1.44M CP/M disk. QUARTET.SYS is an ordinary file of user 0.

%define SECTORS_PER_TRACK sectors_per_track

; Turns track AX into cylinder CH and head DH: up side 0, then down side 1.
%macro LOCATE_TRACK 0
        mov ch, al
        xor dh, dh
        cmp al, CYLINDERS
        jb %%done
        inc dh
        mov ch, 2 * CYLINDERS - 1
        sub ch, al
%%done:
%endmacro

%include "sector.inc"
%include "floppy.inc"

%define POSITION bp - 6                 ; in the file, in sectors

CYLINDERS       equ 80
TRACK_SECTORS   equ 18
DIRECTORY       equ 2 * TRACK_SECTORS   ; where block 0 starts
DIRECTORY_SECTORS equ 16
BLOCK_SHIFT     equ 3                   ; eight sectors in a block, and eight blocks in an entry
LAST_BLOCK      equ 354
FORMAT_BYTE     equ 0x90
MARK_AT         equ 502

ENTRY_BYTES     equ 32
ENTRY_NAME      equ 1
ENTRY_EXTENT    equ 12
ENTRY_MODULE    equ 14
ENTRY_BLOCKS    equ 16

        BEGIN
        mov ax, DIRECTORY
        READ_FILE_MAP DIRECTORY_SECTORS
        push cx                         ; POSITION: 0
        RUN_STUB
        FAILURES TRY_DRIVE_0

next_sector:
        mov dx, [POSITION]
        mov cl, 2 * BLOCK_SHIFT
        shr dx, cl                      ; which of the file's entries
        mov bx, FILE_MAP
.entry: mov al, [bx + ENTRY_EXTENT]
        shr al, 1                       ; an entry holds two extents
        xor al, dl
        or al, [bx + ENTRY_MODULE]
        or al, [bx]                     ; the user number
        jnz .other
        mov si, NAME_BYTES - 1
.name:  mov al, [bx + ENTRY_NAME + si]
        and al, 0x7f                    ; the top bits are attributes
        cmp al, [file_name + si]
        jne .other
        dec si
        jns .name
        jmp short .found
.other: add bx, ENTRY_BYTES
        cmp bx, FILE_MAP + DIRECTORY_SECTORS * SECTOR_BYTES
        jb .entry
        test dx, dx
        jz missing
.short: jmp damaged

.found: mov dx, [POSITION]
        inc word [POSITION]
        mov si, dx
        mov cl, BLOCK_SHIFT
        shr si, cl
        and si, 7
        shl si, 1
        mov ax, [bx + ENTRY_BLOCKS + si]
        dec ax                          ; block 0 stands for none
        cmp ax, LAST_BLOCK
        jae .short
        inc ax
        shl ax, cl
        and dx, 7
        add ax, dx
        add ax, DIRECTORY
        READ_SECTOR
        MESSAGES

sectors_per_track: dw TRACK_SECTORS

; CP/M-86 keeps the format byte where the BIOS wants 55h AAh, so ours follows a mark.
        times MARK_AT - ($ - $$) db 0
        db "QUARTET", FORMAT_BYTE
        dw SIGNATURE
