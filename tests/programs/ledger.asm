; Two processes add to a count in one record of B:LEDGER.DAT. Each gives way between reading and
; writing, so only the record lock keeps an update from being lost.
%include "check.inc"

UPDATES       equ 100
PRIORITY      equ 200
RECORD_LOCKED equ 8
F5            equ FCB.name + 4

; What each process has to itself.
struc Clerk
.file   resb FCB_size
.id     resw 1
.record resb RECORD
endstruc

%macro CLERK 0
        FILE "LEDGER  DAT", 2
        times Clerk_size - FCB_size db 0
%endmacro

        PROGRAM
        mov bp, first
        OS F_DMAOFF, first + Clerk.record
        OS F_MAKE, bp
        OS F_WRITE, bp
        OS F_CLOSE, bp
        mov [uda.cs], cs
        mov [uda.ds], cs
        mov [uda.es], cs
        mov [uda.ss], cs
        mov [partner_stack.cs], cs
        OS P_PRIORITY, PRIORITY
        OS P_CREATE, pd
        CHECK "create", ax, 0
        call work
.wait:  OS P_DISPATCH
        cmp byte [finished], 2
        jb .wait
        CHECK "they did meet", [refusals], a, 0
        DONE

partner:
        mov bp, second
        OS F_DMASEG, cs
        call work
        OS P_TERM, 0

work:   or byte [bp + F5], 80h
        OS F_OPEN, bp
        CHECK "open in Unlocked mode", ax, 0
        xor ax, ax
        xchg ax, [bp + FCB.random]
        mov [bp + Clerk.id], ax
        mov si, UPDATES
.update:
        OS P_DISPATCH
        call point_at_id
        OS F_LOCK, bp
        cmp ax, RECORD_LOCKED
        jne .locked
        inc word [refusals]
        jmp .update
.locked:
        mov di, ax
        lea dx, [bp + Clerk.record]
        OS F_DMAOFF
        OS F_READRAND, bp
        or di, ax
        OS P_DISPATCH
        inc word [bp + Clerk.record]
        OS F_WRITERAND, bp
        or di, ax
        call point_at_id
        OS F_UNLOCK, bp
        or [errors], ax
        or [errors], di
        dec si
        jnz .update
        OS F_CLOSE, bp
        or ax, [errors]
        CHECK "every call succeeded", ax, 0
        inc byte [finished]
        ret

point_at_id:
        lea dx, [bp + Clerk.id]
        OS F_DMAOFF
        ret

refusals dw 0
errors   dw 0
finished db 0
first:  CLERK
second: CLERK

        align 16, db 0
pd:     dw 0, 0
        db 0, PRIORITY
        dw 0
        db "PARTNER "
        dw (uda - $$) / 16
        times 40h - ($ - pd) db 0
uda:    times 34h db 0
        dw partner_stack
        times 50h - ($ - uda) db 0
.cs     dw 0
.ds     dw 0
.es     dw 0
.ss     dw 0
        times 300h - ($ - uda) db 0     ; the rest of the UDA, then the partner's stack
partner_stack:
        dw partner                      ; an IRET frame
.cs     dw 0
        dw 0
        END_PROGRAM
