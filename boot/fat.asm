; The boot sector of a FAT12 floppy. It takes the disk's shape from the BPB, which whoever
; installs it fills in: bytes 11 to 61. The values here are those of a 1.44M disk.

%define SECTORS_PER_TRACK bp + Bpb.sectors_per_track

; Turns track AX into cylinder CH and head DH.
%macro LOCATE_TRACK 0
        div byte [bp + Bpb.heads]
        mov ch, al
        mov dh, ah
%endmacro

%include "sector.inc"
%include "floppy.inc"
%include "fat.inc"

%define DATA_START      bp - 6
%define CLUSTER         bp - 8
%define SECTORS_USED    bp - 10         ; of that cluster

END_OF_CLUSTERS equ 0xff7
LARGEST_FAT     equ 12                  ; sectors

        istruc Bpb
                                        jmp short start
                                        nop
                                        db "QUARTET "
        at Bpb.sector_bytes,            dw SECTOR_BYTES
        at Bpb.sectors_per_cluster,     db 1
        at Bpb.reserved_sectors,        dw 1
        at Bpb.fat_count,               db 2
        at Bpb.root_entries,            dw 224
        at Bpb.few_sectors,             dw 2880
        at Bpb.medium,                  db 0xf0
        at Bpb.sectors_per_fat,         dw 9
        at Bpb.sectors_per_track,       dw 18
        at Bpb.heads,                   dw 2
        at Bpb.signature,               db 0x29
        at Bpb.label,                   db "NO NAME    "
        at Bpb.kind,                    db "FAT12   "
        iend

        BEGIN
        mov ax, [bp + Bpb.reserved_sectors]
        READ_FILE_MAP LARGEST_FAT

        FIND_FILE
        FAILURES TRY_DRIVE_0
found:  START_FILE

next_sector:
        mov ax, [CLUSTER]
        mov bl, [bp + Bpb.sectors_per_cluster]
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
        MESSAGES

        times SIGNATURE_AT - ($ - $$) db 0
        dw SIGNATURE
