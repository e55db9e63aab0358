; Says whether the rest of its segment holds zeros, and then fills that with Ctrl-Z.

        org 0x100
        mov di, rest
        mov cx, 0xf000
        xor al, al
        repe scasb
        mov dx, clean
        je .say
        mov dx, dirty
.say:   mov ah, 9
        int 0x21
        mov di, rest
        mov cx, 0xf000
        mov al, 0x1a
        rep stosb
        ret

clean:  db "clean", 13, 10, "$"
dirty:  db "dirty", 13, 10, "$"
rest:
