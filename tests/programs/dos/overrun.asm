; Takes its PC to have 640K, whatever it is told, and fills that with invalid instructions. With a
; tail, it only strays a few bytes beyond its memory; or with the tail W it spoils vectors 0 to 3Fh by
; addresses that wrap, as it thinks.

%include "dos.inc"

LAST    equ 0x9f00                      ; below the BIOS's own data

main:   cld
        cmp byte [0x5d], 'W'
        jne .beyond
        mov ax, 0xf800
        mov es, ax
        mov di, 0x8000
        mov cx, 0x40 * 2
        rep stosw
        jmp .end
.beyond:
        mov bx, [2]
.next:  mov es, bx
        xor di, di
        mov ax, 0xffff
        mov cx, 8
        rep stosw
        inc bx
        cmp byte [0x80], 0
        jne .end
        cmp bx, LAST
        jb .next
.end:   SAY "went on", 13, 10
        ret
