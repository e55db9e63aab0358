; What the boot sectors of FAT floppies and FAT partitions share. The including file defines the
; variables DATA_START, CLUSTER and SECTORS_USED, which are pushed here in that order.

        struc Bpb
                        resb 11
.sector_bytes:          resw 1
.sectors_per_cluster:   resb 1
.reserved_sectors:      resw 1
.fat_count:             resb 1
.root_entries:          resw 1
.few_sectors:           resw 1
.medium:                resb 1
.sectors_per_fat:       resw 1
.sectors_per_track:     resw 1
.heads:                 resw 1
.hidden_sectors:        resd 1
.many_sectors:          resd 1          ; if more than 65,535
.unit:                  resw 1
.signature:             resb 1          ; 29h: three more fields follow
.serial_number:         resd 1
.label:                 resb 11
.kind:                  resb 8
        endstruc

ENTRY_BYTES     equ 32
ENTRY_ATTRIBUTES equ 11
ENTRY_CLUSTER   equ 26
LABEL_OR_FOLDER equ 0x18
FIRST_CLUSTER   equ 2

; Goes to `found` with BX at the root directory's entry for the file, or falls through.
%macro FIND_FILE 0
        mov al, [bp + Bpb.fat_count]
        cbw
        mul word [bp + Bpb.sectors_per_fat]
        add ax, [bp + Bpb.reserved_sectors]
        mov dx, [bp + Bpb.root_entries]
        dec dx
        mov cl, 4                       ; 16 entries in a sector
        shr dx, cl
        inc dx
        add dx, ax
        push dx                         ; DATA_START

%%sector:
        push ax
        call read_sector
        pop ax
%%entry:
        mov bx, si
        cmp byte [bx], 0
        je missing
        mov di, file_name
        mov cx, NAME_BYTES
        repe cmpsb
        jne %%other
        test byte [bx + ENTRY_ATTRIBUTES], LABEL_OR_FOLDER
        jz found
%%other:
        lea si, [bx + ENTRY_BYTES]
        test si, SECTOR_BYTES - 1
        jnz %%entry
        inc ax
        cmp ax, [DATA_START]
        jb %%sector
%endmacro

%macro START_FILE 0
        push word [bx + ENTRY_CLUSTER]  ; CLUSTER
        push cx                         ; SECTORS_USED: none
        RUN_STUB
%endmacro
