; A character driver, MAILBOX: it gives back what it was sent, beginning with its own line of
; CCONFIG.SYS. A control string from it is the number of bytes waiting. So is AX from INT 60h.

%include "driver.inc"

ROOM    equ 100

        DRIVER 0xc000, "MAILBOX "

waiting: dw 0
box:    times ROOM db 0

tell:   mov ax, [cs:waiting]
        iret

serve:  mov cx, [es:bx+Packet.count]
        cmp al, 0
        je start
        cmp al, 3
        je .control
        cmp al, 4
        je .input
        cmp al, 5
        je .peek
        cmp al, 8
        je .output
        mov ax, UNKNOWN_COMMAND
        ret
.control:
        mov word [es:bx+Packet.count], 2
        les di, [es:bx+Packet.buffer]
        mov ax, [waiting]
        stosw
        jmp .done
.peek:  mov al, [box]
        mov [es:bx+Packet.media], al
        cmp word [waiting], 0
        jne .done
        mov ax, BUSY
        ret
.input: cmp cx, [waiting]
        jbe .give
        mov cx, [waiting]
.give:  mov [es:bx+Packet.count], cx
        sub [waiting], cx
        les di, [es:bx+Packet.buffer]
        mov si, box
        rep movsb
        push cs
        pop es
        mov di, box
        mov cx, [waiting]
        rep movsb
        jmp .done
.output:
        mov di, [waiting]
        mov ax, di
        add ax, cx
        jc .full
        cmp ax, ROOM
        ja .full
        mov [waiting], ax
        add di, box
        lds si, [es:bx+Packet.buffer]
        push cs
        pop es
        rep movsb
.done:  mov ax, DONE
        ret
.full:  mov ax, FAILED + 10
        ret

start:  mov word [es:bx+Packet.buffer], start
        mov [es:bx+Packet.buffer+2], cs
        mov dx, tell
        mov ax, 0x2560
        int 0x21
        les si, [es:bx+Packet.count]
        xor di, di
.line:  es lodsb
        mov [box+di], al
        inc di
        cmp al, 10
        jne .line
        mov [waiting], di
        mov ax, DONE
        ret
