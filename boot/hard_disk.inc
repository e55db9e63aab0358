; Reading a hard disk, for the master boot record and the partition's boot sector. 8086 code.
; The including file defines UNIT (a byte relative to BP) and the label `unreadable`.

BIOS_DATA       equ 0x40
MOST_CYLINDERS  equ 1024
HAS_LBA_CALLS   equ 0xaa55

; Functions of INT 13h.
READ_SECTORS    equ 0x02
GET_GEOMETRY    equ 0x08
HAS_EXTENSIONS  equ 0x41
READ_BY_LBA     equ 0x42

        struc Packet                    ; for READ_BY_LBA
.size:  resw 1
.count: resw 1
.buffer: resd 1
.sector: resq 1
        endstruc

; With 1, it allows for a drive that is absent and a sector that no geometry reaches. A partition's
; boot sector has no room for that, and has itself just been read from there.
%macro READ_HARD_DISK 1
; Reads sector DX:AX of the disk to 0:SI: by number if the BIOS can, and else by the geometry that
; the BIOS reports, since a card may have been formatted under another. Keeps SI, DI, BP and the
; segment registers.
read_absolute:
        push es
        push di
        push si
        push ds
        push ds
        push dx
        push ax
        push ds
        push si
        mov ax, 1
        push ax
        mov al, Packet_size
        push ax
        mov si, sp

        mov ah, HAS_EXTENSIONS
        mov bx, ~HAS_LBA_CALLS & 0xffff
        call disk_bios
        jc .by_geometry
        mov ah, READ_BY_LBA
        shr cx, 1                       ; bit 0: it takes packets
        sbb bx, HAS_LBA_CALLS - 1
        jz .read
.by_geometry:
        mov ah, GET_GEOMETRY
        call disk_bios
  %if %1
        jc unreadable
  %endif
        and cx, 0x3f                    ; sectors on a track
        mov al, dh                      ; the last head
        mul cl
        add ax, cx
        xchg ax, bx
        les ax, [si + Packet.sector]
        mov dx, es
  %if %1
        cmp dx, bx
        jae unreadable
  %endif
        div bx
  %if %1
        cmp ax, MOST_CYLINDERS
        jae unreadable
  %endif
        xchg ax, dx                     ; DX: the cylinder
        div cl
        mov cl, 6
        shl dh, cl
        xchg al, dh                     ; DH: the head
        or al, ah
        inc ax                          ; the cylinder's top bits, and the sector
        mov ah, dl
        xchg ax, cx
        mov ax, READ_SECTORS << 8 | 1
        les bx, [si + Packet.buffer]
.read:  call disk_bios
        jc unreadable
        lea sp, [si + Packet_size]
        pop si
        pop di
        pop es
        ret

; Some BIOSes store the status of a call that they lack through DS, as if it were their own.
disk_bios:
        push si
        push bp
        push ds
        mov di, BIOS_DATA
        mov ds, di
        sub si, BIOS_DATA * 16
        mov dl, [UNIT]
        int 0x13
        pop ds
        pop bp
        pop si
        ret
%endmacro
