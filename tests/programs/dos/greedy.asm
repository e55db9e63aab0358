; Takes the timer, the keyboard, the speaker and the BIOS's and DOS's vectors, passes nothing on,
; and never ends. It prints the scan codes that it gets, "break" for INT 1Bh, and "entered" if
; anyone calls a service that it has taken. Its handler of INT 9 is late in reading the port with
; SLOW or SLEEPY, never returns with STUCK, and ends the program with QUITS.
%include "dos.inc"

%macro TAKE 2
        mov word [es:%1*4], %2
        mov [es:%1*4+2], cs
%endmacro

main:   LOAD_SEGMENT es, 0
        COPY_DWORD video, es:0x10*4
        COPY_DWORD dos, es:0x21*4
        cli
        TAKE 0x08, tick
        TAKE 0x09, key
%ifndef NO_BREAK
        TAKE 0x1b, break
%endif
        TAKE 0x10, service
        TAKE 0x13, service
        TAKE 0x16, service
        TAKE 0x1c, service
        TAKE 0x21, service
        mov al, 0x36
        out 0x43, al
        mov al, 0
        out 0x40, al
        out 0x40, al
        in al, 0x61
        or al, 3
        out 0x61, al
        sti
        mov si, ready
        call tell
        jmp $

key:    PUSH_ALL
%ifdef SLOW
        mov bx, 3                       ; long enough for the key to come up meanwhile
        xor cx, cx
.dawdle:
        in al, 0x64
        loop .dawdle
        dec bx
        jnz .dawdle
%elifdef SLEEPY
        sti
        times 9 hlt                     ; longer than one hold of the keyboard lasts
%endif
        in al, 0x60
        aam 16
        add ax, "AA"
        xchg al, ah
        mov [cs:code], ax
        mov si, code
        call tell
%ifdef STUCK
        sti
        jmp $
%elifdef QUITS
        mov ax, 0x4c00
        pushf
        call far [cs:dos]
%endif
        POP_ALL
tick:   push ax
        mov al, 0x20
        out 0x20, al
        pop ax
        iret

break:  push si
        mov si, broken
        jmp service.tell
service:
        push si
        mov si, entered
.tell:  call tell
        pop si
        iret

tell:   push ax
.next:  cs lodsb
        mov ah, 0x0e
        pushf
        call far [cs:video]
        cmp byte [cs:si], 0
        jne .next
        pop ax
        ret

video   dd 0
dos     dd 0
ready   db "taken ", 0
broken  db "break ", 0
entered db "entered ", 0
code    db "?? ", 0
