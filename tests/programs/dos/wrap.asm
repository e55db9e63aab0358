; Jumps from the end of a code segment round to its start, within one 4 KiB page. Ends with
; ERRORLEVEL 0 if the offset wrapped, and 1 if it ran on into the next 64 KiB.
        org 100h

LANDING equ 10h
TAKE_OFF equ 0fff0h

        mov ax, cs
        add ax, 1100h
        mov al, 80h
        mov [target + 2], ax
        mov es, ax
        mov word [es:TAKE_OFF], 0ebh | (10000h + LANDING - TAKE_OFF - 2) << 8
        mov si, wrapped
        call place
        add ah, 10h
        mov es, ax
        mov si, ran_on
        call place
        jmp far [target]

place:  mov di, LANDING
        mov cx, ran_on - wrapped
        rep movsb
        ret

wrapped:
        mov ax, 4c00h
        int 21h
ran_on: mov ax, 4c01h
        int 21h

target  dw TAKE_OFF, 0

; As long as a real program with such a segment.
        times 62 * 1024 - ($ - $$) db 0
