; Makes CALLS calls of INT 21h with registers from SEED, whose pointers lie in its own memory. It
; leaves out those that end it, wait for a key, or hand the system code or a PSP of its own making.
        cpu 386
        org 100h

        mov sp, 1000h
        mov bx, 100h
        mov ah, 4ah
        int 21h
        mov bx, 2000h
        mov ah, 48h
        int 21h
        jc quit
        mov [scratch], ax
        mov dx, fail_the_call
        mov ax, 2524h
        int 21h
        mov bx, 4
close:  mov ah, 3eh
        int 21h
        dec bx
        jns close
        mov ds, [scratch]
        mov ah, 1ah
        int 21h

again:  mov ds, [cs:scratch]
        mov es, [cs:scratch]
        call make_name
        mov di, dx
        call make_name
        mov si, dx
        call small_or_any
        mov cx, ax
        call small_or_any
        mov bx, ax
        call small_or_any
        mov bp, ax
.call:  call random
        and ah, 7fh
        mov al, ah
        pusha
        push es
        push cs
        pop es
        mov di, left_out
        mov cx, LEFT_OUT
        cld
        repne scasb
        pop es
        popa
        je .call
        mov [cs:low_byte], bp
        mov al, [cs:low_byte]
        int 21h
        dec word [cs:left]
        jnz again

        mov si, verdict
        cld
say:    cs lodsb
        int 29h
        cmp al, 10
        jne say
quit:   mov ax, 4c00h
        int 21h

; DX = one of a few paths or FCBs, or bytes that are neither.
make_name:
        call random
        mov dx, ax
        mov bx, ax
        call random
        and ax, 7
        imul si, ax, NAME_BYTES
        mov cx, NAME_BYTES
.byte:  call random
        cmp si, names.end - names
        jae .store
        mov al, [cs:names + si]
.store: mov [bx], al
        inc bx
        inc si
        loop .byte
        mov byte [bx], '$'
        ret

small_or_any:
        call random
        test ah, 3
        jz .any
        and ax, 7
.any:   ret

random: imul eax, [cs:seed], 1103515245
        add eax, 12345
        mov [cs:seed], eax
        shr eax, 16
        ret

fail_the_call:
        mov al, 3
        iret

NAME_BYTES equ 16
names:  db "B:ONE.TXT", 0, 0, 0, 0, 0, 0, 0
        db "B:\DIR", 0, 0, 0, 0, 0, 0, 0, 0, 0, 0
        db "B:DIR\*.*", 0, 0, 0, 0, 0, 0, 0
        db "M:TWO", 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0
        db 2, "ONE     TXT", 0, 0, 0, 0
        db 13, "TWO        ", 0, 0, 0, 0
.end:
left_out db 00h, 01h, 03h, 07h, 08h, 0ah, 0ch, 25h, 26h, 31h, 49h, 4ah, 4bh, 4ch, 50h, 55h
LEFT_OUT equ $ - left_out
verdict db "SURVIVED", 13, 10
seed    dd SEED
left    dw CALLS
scratch dw 0
low_byte dw 0
