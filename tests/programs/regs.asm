; What survives a call: SI, DI, BP, the stack, the segments, and every register's high half; on
; fast and slow paths, across process switches, and with the direction flag set.
%include "check.inc"

        cpu 386

%macro LOAD_REGISTERS 0
        mov eax, 0a1a20000h
        mov ebx, 0b1b20000h
        mov ecx, 0c1c20000h
        mov edx, 0d1d20000h
        mov esi, 51525354h
        mov edi, 61626364h
        mov ebp, 71727374h
        push 1234h
        pop es
        push 2345h
        pop fs
        push 3456h
        pop gs
        mov [stack_before], esp
%endmacro

%macro KEEPS 1-2
        LOAD_REGISTERS
        std
        OS %{1:-1}
        cld
        CHECK %strcat(%str(%1), " copies AX to BX"), bx, ax
        call changed
        CHECK %strcat(%str(%1), " changed these registers"), ax, 0
        cmp esp, [stack_before]
        setne al
        CHECK_BYTE %strcat(%str(%1), " keeps ESP"), al, 0
%endmacro

%macro NOTE_CHANGE 2
        cmp %1, %2
        setne al
        shr al, 1
        rcl word [cs:changes], 1
%endmacro

        PROGRAM
        KEEPS S_BDOSVER
        KEEPS C_WRITE, "."
        KEEPS C_WRITE, 10
        KEEPS C_WRITESTR, text
        KEEPS C_STAT
        KEEPS DRV_GET
        KEEPS F_OPEN, self
        KEEPS F_READ, self
        CHECK_BYTES "a record read with DF set", BASE_TAIL, CODE_GROUP, code.paragraphs & 0ffh
        KEEPS F_CLOSE, self
        KEEPS P_DISPATCH
        KEEPS P_DELAY, 2
        KEEPS 250

        OS 250
        CHECK "an unknown call", ax, ERROR
        CHECK "its error", cx, 2
        OS S_BDOSVER
        CHECK "CX after a success", cx, 0

        push 40h                        ; spin through some ticks
        pop gs
        mov ax, [gs:6ch]
        add ax, 2
        mov [until], ax
        LOAD_REGISTERS
        push 40h
        pop ds
spin:   mov ax, [6ch]
        cmp ax, [cs:until]
        js spin
        push cs
        pop ds
        call changed
        CHECK "a tick changed these registers", ax, 0
        DONE

; AX = a bit for each register that has lost its value, EAX in the highest.
changed:
        mov word [cs:changes], 0
        shr eax, 16
        NOTE_CHANGE ax, 0a1a2h
        shr ebx, 16
        NOTE_CHANGE bx, 0b1b2h
        shr ecx, 16
        NOTE_CHANGE cx, 0c1c2h
        shr edx, 16
        NOTE_CHANGE dx, 0d1d2h
        NOTE_CHANGE esi, 51525354h
        NOTE_CHANGE edi, 61626364h
        NOTE_CHANGE ebp, 71727374h
        mov bx, es
        NOTE_CHANGE bx, 1234h
        mov bx, fs
        NOTE_CHANGE bx, 2345h
        mov bx, gs
        NOTE_CHANGE bx, 3456h
        mov bx, ds
        mov cx, cs
        NOTE_CHANGE bx, cx
        mov ax, [cs:changes]
        ret

text    db "text$"
self    FILE "REGS    CMD"
changes dw 0
until   dw 0
stack_before dd 0
        END_PROGRAM
