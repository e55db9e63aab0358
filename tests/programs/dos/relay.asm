; RELAY [from [target]]: copies a file or device to another, seven bytes at a time. Either name may be
; a dash, or missing, for the standard handle. It leaves its directory before it copies.

%include "dos.inc"

main:   mov si, 0x81
        call next_name
        jz .input
        DOS 0x3d, 0x40
        jc failed
        mov [source], ax
.input: call next_name
        jz .output
        xor cx, cx
        DOS 0x3c
        jc failed
        mov [target], ax
.output:
        mov dx, root
        DOS 0x3b
.copy:  mov bx, [source]
        mov cx, 7
        mov dx, buffer
        DOS 0x3f
        jc failed
        mov cx, ax
        jcxz .done
        mov bx, [target]
        DOS 0x40
        jnc .copy
        jmp failed
.done:  EXIT

failed: OUTCOME "relay"
        EXIT 1

; Points DX at the next word of the tail, and sets ZF if that names nothing.
next_name:
        cmp byte [si], 13
        je .done
        lodsb
        cmp al, ' '
        jbe next_name
        lea dx, [si-1]
.word:  lodsb
        cmp al, ' '
        ja .word
        mov byte [si-1], 0
        je .end
        mov byte [si], 13
.end:   mov bx, dx
        cmp byte [bx], '-'
.done:  ret

source: dw 0
target: dw 1
root:   db "\", 0
buffer  equ $
