; SPAWN program tail: runs it as a child with an environment of its own, and prints how that went.
; With a slash before the name it loads an overlay instead; with a plus, it loads without running.

%include "dos.inc"

main:   mov sp, 0x1000
        mov bx, 0x100
        DOS 0x4a
        mov si, 0x82
        mov di, name
.copy:  lodsb
        cmp al, ' '
        jbe .named
        stosb
        jmp .copy
.named: dec si
        mov bx, 0xffff
.count: inc bx
        cmp byte [si+bx], 13
        jne .count
        dec si
        mov [si], bl
        mov [block+2], si
        mov [block+4], cs
        mov [block+8], cs
        mov [block+12], cs
        mov ax, cs
        add ax, (environment - $$ + 0x100) / 16
        mov [block], ax
        call longest
        mov [before], bx

        mov bx, block
        mov dx, name + 1
        cmp byte [name], '/'
        je overlay
        cmp byte [name], '+'
        je load
        dec dx
        stc
        DOS 0x4b, 0
returned:
        mov bx, cs
        mov ds, bx
        mov ss, [stack+2]
        mov sp, [stack]
        OUTCOME "exec"
        jc .freed
        DOS 0x4d
        SHOW "code", ax
.freed: call longest
        cmp bx, [before]
        HOLDS "memory is back", e
        EXIT

longest:
        mov [stack+2], cs
        mov bx, 0xffff
        DOS 0x48
        ret

overlay:
        mov bx, 0x100
        DOS 0x48
        mov [block], ax
        mov word [block+2], 0x1111
        mov bx, block
        DOS 0x4b, 3
        OUTCOME "overlay"
        mov es, [block]
        SHOW "it starts", [es:0], [es:3]
        EXIT

load:   DOS 0x4b, 1
        OUTCOME "load"
        DOS 0x62
        mov es, bx
        mov word [es:0x0a], returned
        mov [es:0x0c], cs
        SHOW "SP IP", [block+14], [block+18]
        mov ss, [block+16]
        mov sp, [block+14]
        pop ax
        mov ds, bx
        jmp far [cs:block+18]

stack:  dw 0x1000, 0
before: dw 0
block:  dw 0, 0, 0, fcb, 0, fcb, 0, 0, 0, 0, 0
fcb:    db 0, "GIVEN   FCB", 0, 0, 0, 0
name:   times 80 db 0
        align 16
environment: db "ONE=1", 0, "two=Second", 0, 0
