; The boot sector of a FAT12 or FAT16 partition. 8086 code. Whoever installs it fills in bytes 11
; to 61, the BPB, where "hidden sectors" counts from the start of the disk.

%include "sector.inc"
%include "fat.inc"
%include "hard_disk.inc"

%define DATA_START      bp - 4
%define CLUSTER         bp - 6
%define SECTORS_USED    bp - 8          ; of that cluster

FEWEST_FAT16_CLUSTERS equ 4085

        jmp short start
        nop
        db "QUARTET "
        times Bpb_size - ($ - $$) db 0

start:  SET_UP
        FIND_FILE
        FAILURES
found:  START_FILE

next_sector:
        mov bl, [bp + Bpb.sectors_per_cluster]
        xor bh, bh
        cmp [SECTORS_USED], bx
        jb .within
        mov [SECTORS_USED], bh
        push bx

        mov ax, [bp + Bpb.few_sectors]
        or ax, [bp + Bpb.many_sectors]
        mov dx, [bp + Bpb.many_sectors + 2]
        sub ax, [DATA_START]
        sbb dx, 0
        div bx
        cmp ax, FEWEST_FAT16_CLUSTERS
        mov ax, 4
        sbb al, ah                      ; half-bytes in an entry of the FAT
        pushf                           ; parity is even for FAT12
        mul word [CLUSTER]
        mov bx, 2 * SECTOR_BYTES
        div bx
        push dx
        add ax, [bp + Bpb.reserved_sectors]
        push ax
        inc ax                          ; an entry may reach into the next sector
        mov si, TRACK_BUFFER + SECTOR_BYTES
        cwd
        call read_to_si
        pop ax
        call read_sector
        pop bx
        shr bx, 1
        mov ax, [bx + si]
        mov cl, 4
        jnc .even
        shr ax, cl
.even:  popf
        jpo .whole
        and ah, 0x0f
.whole: mov [CLUSTER], ax
        pop bx

        ; Past the end of a chain lies nothing that can pass the stub's checksum.
.within:
        mov ax, [CLUSTER]
        dec ax
        dec ax
        mul bx
        add ax, [SECTORS_USED]
        inc word [SECTORS_USED]
        add ax, [DATA_START]
        adc dx, 0
        jmp short read_far

; Points SI at sector AX of the partition.
read_sector:
        cwd
read_far:                               ; sector DX:AX
        mov si, TRACK_BUFFER
read_to_si:
        add ax, [bp + Bpb.hidden_sectors]
        adc dx, [bp + Bpb.hidden_sectors + 2]
        READ_HARD_DISK 0
        MESSAGES

        times SIGNATURE_AT - ($ - $$) db 0
        dw SIGNATURE
