; The boot sector of a FAT12 floppy. It takes the disk's shape from the BPB, which whoever
; installs it fills in: bytes 3 to 61. The values here are those of a 1.44M disk.

%define SECTORS_PER_TRACK NEAR_BP(sectors_per_track)

; Turns track AX into cylinder CH and head DH.
%macro LOCATE_TRACK 0
        div byte [NEAR_BP(heads)]
        mov ch, al
        mov dh, ah
%endmacro

%include "sector.inc"

%define DATA_START      bp - 6
%define CLUSTER         bp - 8
%define SECTORS_USED    bp - 10         ; of that cluster

ENTRY_BYTES     equ 32
ENTRY_ATTRIBUTES equ 11
ENTRY_CLUSTER   equ 26
LABEL_OR_FOLDER equ 0x18
FIRST_CLUSTER   equ 2
END_OF_CLUSTERS equ 0xff7
LARGEST_FAT     equ 12                  ; sectors

                        jmp short start
                        nop
                        db "QUARTET "
                        dw SECTOR_BYTES
sectors_per_cluster:    db 1
reserved_sectors:       dw 1
fat_count:              db 2
root_entries:           dw 224
                        dw 2880         ; sectors
                        db 0xf0         ; medium
sectors_per_fat:        dw 9
sectors_per_track:      dw 18
heads:                  dw 2
                        dd 0, 0         ; hidden sectors; sectors, if more than 65,535
                        db 0, 0, 0x29   ; drive; reserved; three more fields follow
                        dd 0            ; serial number
                        db "NO NAME    "
                        db "FAT12   "

        BEGIN
        mov ax, [NEAR_BP(reserved_sectors)]
        READ_FILE_MAP LARGEST_FAT

        mov al, [NEAR_BP(fat_count)]
        cbw
        mul word [NEAR_BP(sectors_per_fat)]
        add ax, [NEAR_BP(reserved_sectors)]
        mov dx, [NEAR_BP(root_entries)]
        add dx, SECTOR_BYTES / ENTRY_BYTES - 1
        mov cl, 4
        shr dx, cl
        add dx, ax
        push dx                         ; DATA_START

search: push ax
        call read_sector
        pop ax
.entry: mov bx, si
        cmp byte [bx], 0
        je missing
        mov di, file_name
        mov cx, NAME_BYTES
        repe cmpsb
        jne .other
        test byte [bx + ENTRY_ATTRIBUTES], LABEL_OR_FOLDER
        jz found
.other: lea si, [bx + ENTRY_BYTES]
        test si, SECTOR_BYTES - 1
        jnz .entry
        inc ax
        cmp ax, [DATA_START]
        jb search
        FAILURES                        ; the first of which is `missing`

found:  push word [bx + ENTRY_CLUSTER]  ; CLUSTER
        push cx                         ; SECTORS_USED: none
        RUN_STUB

next_sector:
        mov ax, [CLUSTER]
        mov bl, [NEAR_BP(sectors_per_cluster)]
        xor bh, bh
        cmp [SECTORS_USED], bx
        jb .within
        mov [SECTORS_USED], bh
        mov si, ax                      ; an entry is a byte and a half
        shr si, 1
        add si, ax
        test al, 1
        mov ax, [FILE_MAP + si]
        mov cl, 4
        jnz .odd
        shl ax, cl
.odd:   shr ax, cl
        mov [CLUSTER], ax
.within:
        sub ax, FIRST_CLUSTER
        cmp ax, END_OF_CLUSTERS - FIRST_CLUSTER
        jae damaged
        mul bx
        add ax, [DATA_START]
        add ax, [SECTORS_USED]
        inc word [SECTORS_USED]
        READ_SECTOR

        times 510 - ($ - $$) db 0
        dw 0xaa55
