; An EXE file that asks of DOS what compilers and linkers do: it is large, has many relocations, looks
; for files that are not there, reads and writes in small pieces and large ones, and prints a little.
; With a command tail it also runs itself without one.
        cpu 8086

RELOCATIONS     equ 1500
IMAGE_BYTES     equ 60000
BUFFER          equ 0x4000

%macro DOS 1
        mov ax, %1
        int 0x21
%endmacro

        section .header start=0
        db "MZ"
        dw 0, (HEADER_BYTES + IMAGE_BYTES) / 512 + 1, RELOCATIONS, HEADER_BYTES / 16
        dw 0x100, 0xffff, 0, 0xf000, 0, 0, 0, table, 0, 0
table:
%assign site 0x8000
%rep RELOCATIONS
        dw site, 0
%assign site site + 6
%endrep
        align 512, db 0
HEADER_BYTES    equ $ - $$

        section .text follows=.header vstart=0
        mov bp, [0x80]
        push cs
        pop ds
        DOS 0x3000
        mov bx, 0x1100
        DOS 0x4a00
        DOS 0x3500
        mov dx, ignore
        DOS 0x2523
        mov bx, 2
.handle:
        DOS 0x4400
        dec bx
        jns .handle
        mov di, 16
.block: mov bx, 0x40
        DOS 0x4800
        dec di
        jnz .block
        mov es, ax
        DOS 0x4900
        DOS 0x2a00
        DOS 0x2c00
        DOS 0x1900
        mov dl, 0
        mov si, BUFFER
        DOS 0x4700
        mov dx, BUFFER
        DOS 0x1a00
        call say

        mov di, 4
.search:
        mov dx, absent
        DOS 0x3d00
        mov dx, source
        xor cx, cx
        DOS 0x4e00
        DOS 0x4300
        dec di
        jnz .search

        mov si, 512
        call translate
        mov si, 8192
        call translate
        mov dx, product
        DOS 0x4100
        call say

        and bp, 0xff
        jz .end
        push cs
        pop es
        mov [block + 4], cs
        mov [block + 8], cs
        mov [block + 12], cs
        mov bx, block
        mov dx, own_name
        DOS 0x4b00
        DOS 0x4d00
.end:   DOS 0x4c00

; Copies the source in pieces of SI bytes, and then goes back to patch the start.
translate:
        mov dx, source
        DOS 0x3d00
        xchg ax, bx
        DOS 0x4400
        DOS 0x5700
        mov dx, product
        xor cx, cx
        DOS 0x3c00
        xchg ax, di
.piece: mov dx, BUFFER
        mov cx, si
        DOS 0x3f00
        xchg ax, cx
        jcxz .patch
        xchg bx, di
        DOS 0x4000
        xchg bx, di
        DOS 0x0b00
        jmp .piece
.patch: DOS 0x3e00
        mov bx, di
        xor dx, dx
        DOS 0x4200
        mov cl, 32
        DOS 0x4000
        DOS 0x3e00
        ret

say:    mov bx, 1
        mov dx, message
        mov cx, MESSAGE_BYTES
        DOS 0x4000
        ret

ignore: iret

block:          dw 0, no_tail, 0, no_tail, 0, no_tail, 0
no_tail:        db 0, 13
own_name:       db "COMPILER.EXE", 0
absent:         db ".\ABSENT.H", 0
source:         db "DATA.BIN", 0
product:        db "PRODUCT.OBJ", 0
message:        db "Compiling, with 0 errors and 0 warnings", 13, 10
MESSAGE_BYTES   equ $ - message

        times IMAGE_BYTES - ($ - $$) db 0
