; An RSP, each copy of which serves a command of its own name: it prints its copy number, its
; segments and the tail, and waits for a key if the tail starts with W. If that starts with Q it goes on,
; without the console, to take the messages of `PATTERN letter S` for ever, and sends a Q to port E9h for each.
;
; NAME is its name. SMALL gives it two groups, and SHARED lets copies share the code. COPIES,
; VARIABLE and FLAGS go into the header and descriptor.
%include "tasks.inc"

%ifndef SHARED
  %define SHARED 0
%endif
%ifndef COPIES
  %define COPIES 0
%endif
%ifndef VARIABLE
  %define VARIABLE 0
%endif
%ifndef FLAGS
  %define FLAGS 0
%endif

COMMAND_QUEUE equ 8
MESSAGE       equ 40
SLOW_TICKS    equ 20
DEBUG_PORT    equ 0e9h

%macro DATA 0
sysdat: dw 0, VARIABLE
copy:   db COPIES
        times 10h - ($ - $$) db 0
        dw 0, 0
        db 0, 190
        dw FLAGS
        db %str(NAME)
        times 20h - ($ - $$) db " "
        dw 4, 0, 0, SHARED
        times 40h + UDA.sp - ($ - $$) db 0
        dw frame
        times 240h - ($ - $$) db 0
frame:  dw start, 0, 0
        QUEUE commands, "        ", COMMAND_QUEUE, 131, 1, sender
sender: dw 0
tail:   times 129 db 0
        QUEUE pattern, "Pattern ", 0, MESSAGE, 0, tail
round:  dw 0
%endmacro

        GROUP code, CODE_GROUP
%ifndef SMALL
        DATA
%endif
start:  OS P_PDADR
        mov es, [sysdat]
%assign half 0
%rep 4
        mov ax, [es:bx + PD.name + half]
        mov [commands + QPB.name + half], ax
        mov [commands.qd + QD.name + half], ax
  %assign half half + 2
%endrep
        OS Q_MAKE, commands.qd
        OS Q_OPEN, commands
serve:  OS Q_READ, commands
        mov bx, [sender]
        OS C_SET, [es:bx + PD.console]
        mov al, [copy]
        mov ah, 0
        SAY_NUMBER ax
        SAY " "
        SAY_NUMBER cs
        SAY " "
        SAY_NUMBER ds
        mov si, tail
.next:  mov dl, [si]
        inc si
        test dl, dl
        jz .end
        call print_dl
        jmp .next
.end:   SAY CRLF
        cmp byte [tail + 1], 'W'
        jne .done
.key:   OS C_READ
        cmp al, '.'
        jne .key
        SAY "done", CRLF
.done:  OS C_DETACH
        cmp byte [tail + 1], 'Q'
        jne serve
        OS Q_MAKE, pattern.qd
        OS Q_OPEN, pattern
.take:  OS P_DELAY, SLOW_TICKS          ; the sender waits meanwhile, and so loses its turn
        OS Q_READ, pattern
        mov ax, [round]
        inc word [round]
        cmp ax, [tail + MESSAGE - 2]
        mov al, 'Q'
        je .tell
        mov al, '!'
.tell:  out DEBUG_PORT, al
        jmp .take

%ifdef SMALL
        GROUP data, DATA_GROUP
        DATA
%endif
        END_PROGRAM
