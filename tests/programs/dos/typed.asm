; Reads a line through DOS, and shows its length as a digit. Then takes keys from the BIOS, by turns
; polling and waiting, and repeats them through the BIOS until one is a full stop.
        org 100h

        mov ah, 0ah
        mov dx, line
        int 21h
        mov dl, [line + 1]
        add dl, "0"
        mov ah, 2
        int 21h

poll:   mov ah, 1
        int 16h
        jz poll
        call repeat
        call repeat
        jmp poll

repeat: mov ah, 0
        int 16h
        cmp al, "."
        je done
        mov ah, 0eh
        xor bx, bx
        int 10h
        ret
done:   int 20h

line    db 20
