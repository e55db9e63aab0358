; What every test program includes.
;
;       PROGRAM                         starts an 8080-model program, on a stack of its own
;       OS call [, dx]                  makes a system call
;       CHECK "name", seen, wanted      compares words; CHECK_BYTE likewise
;       CHECK "name", seen, ae, wanted  the same, with any condition code
;       CHECK_DWORD "name", offset, constant            compares memory at DS:offset
;       CHECK_BYTES "name", offset, "text", 13, ...     compares memory at DS:offset
;       SAY "text", 13, 10              prints
;       SAY_NUMBER word                 prints in decimal
;       DONE                            prints "PASS n" or "FAILED n", and exits
;       END_PROGRAM
;
; A check that fails prints its name and both values. Checks and SAY keep every register and flag,
; and work in any memory model.

%include "i8086.inc"
%include "calls.inc"
%include "cmd.inc"

%define CRLF 13, 10
ERROR equ 0ffffh

; F_ERRMODE's modes.
RETURN_ERRORS      equ 0ffh
RETURN_AND_DISPLAY equ 0feh

; C_RAWIO's requests.
RAW_POLL   equ 0ffh
RAW_STATUS equ 0feh
RAW_READ   equ 0fdh

struc FCB
.drive  resb 1
.name   resb 8
.type   resb 3
.extent resb 1
        resb 2
.count  resb 1
.map    resb 16
.record resb 1
.random resb 3
endstruc

struc MCB
.base   resw 1
.length resw 1
.ext    resb 1
endstruc

; An FCB for a blank-padded name of 11 characters. Drive 0 is the default, 1 is A:.
%macro FILE 1-2 0
        db %2, %1
        times FCB_size - FCB.extent db 0
%endmacro

%macro OS 1-2
  %if %0 = 2
        mov dx, %2
  %endif
        mov cl, %1
        int 224
%endmacro

; Leaves the loader's 96-byte stack.
%macro OWN_STACK 0
        mov [cs:entry_stack], sp
        mov [cs:entry_stack + 2], ss
        push cs
        pop ss
        mov sp, check_stack
%endmacro

%macro ENTRY_STACK 0
        mov ss, [cs:entry_stack + 2]
        mov sp, [cs:entry_stack]
%endmacro

%macro PROGRAM 0
        GROUP code, CODE_GROUP
        BASE_PAGE
        OWN_STACK
%endmacro

%macro DONE 0
        call print_verdict
        OS P_TERMCPM, 0
%endmacro

%macro SAY 1+
        call print_inline
        db %1, 0
%endmacro

%macro SAY_NUMBER 1
        PUSH_WORD %1
        call print_decimal
%endmacro

%macro COMPARE 4-5                      ; accumulator, name, seen, [condition,] wanted
        mov [cs:check_saved], ax
        mov %1, %3
        mov [cs:check_seen], %1
        mov ax, [cs:check_saved]
        mov %1, %{-1:-1}
        mov [cs:check_wanted], %1
        pushf
        cmp [cs:check_seen], %1
        mov ax, [cs:check_saved]
        mov byte [cs:check_holds], 1
  %if %0 = 5
        j%+4 %%holds
  %else
        je %%holds
  %endif
        mov byte [cs:check_holds], 0
%%holds:
        popf
        call record_check
        db %2, 0
%endmacro

%macro CHECK 3-4
        COMPARE ax, %{1:-1}
%endmacro

%macro CHECK_BYTE 3-4
        COMPARE al, %{1:-1}
%endmacro

%macro CHECK_DWORD 3
        CHECK %1, [%2], (%3) & 0ffffh
        CHECK %1, [%2 + 2], (%3) >> 16
%endmacro

; The values shown are the first bytes that differ, below their index.
%macro CHECK_BYTES 3+
        PUSH_WORD %2
        PUSH_WORD %%wanted
        PUSH_WORD %%end - %%wanted
        call compare_bytes
        call record_check
        db %1, 0
        jmp %%end
%%wanted: db %3
%%end:
%endmacro

%macro END_OF_CODE 0
; The routines that take inline text find it at their return address, and return past it.
print_inline:
        push bp
        mov bp, sp
        xchg si, [bp + 2]
        call print_text
        xchg si, [bp + 2]
        pop bp
        ret

record_check:
        push bp
        mov bp, sp
        xchg si, [bp + 2]
        pushf
        cmp byte [cs:check_holds], 0
        je .failed
        inc word [cs:checks_passed]
.skip:  inc si
        cmp byte [cs:si - 1], 0
        jne .skip
        jmp .done
.failed:
        inc word [cs:checks_failed]
        SAY CRLF, "FAIL "
        call print_text
        SAY ": saw "
        push word [cs:check_seen + 2]
        call print_hex
        push word [cs:check_seen]
        call print_hex
        SAY ", against "
        push word [cs:check_wanted + 2]
        call print_hex
        push word [cs:check_wanted]
        call print_hex
        SAY CRLF
.done:  mov word [cs:check_seen], 0
        mov word [cs:check_seen + 2], 0
        mov word [cs:check_wanted], 0
        mov word [cs:check_wanted + 2], 0
        popf
        xchg si, [bp + 2]
        pop bp
        ret

compare_bytes:
        push bp
        mov bp, sp
        pushf
        PUSH_ALL
        mov si, [bp + 8]
        mov di, [bp + 6]
        xor bx, bx
.next:  mov al, [si + bx]
        mov ah, [cs:di + bx]
        cmp al, ah
        jne .done
        inc bx
        cmp bx, [bp + 4]
        jne .next
.done:  mov byte [cs:check_holds], 1
        je .note
        mov byte [cs:check_holds], 0
.note:  mov [cs:check_seen], al
        mov [cs:check_seen + 2], bx
        mov [cs:check_wanted], ah
        mov [cs:check_wanted + 2], bx
        POP_ALL
        popf
        pop bp
        ret 6

print_verdict:
        cmp word [cs:checks_failed], 0
        jne .failed
        SAY CRLF, "PASS "
        SAY_NUMBER [cs:checks_passed]
        ret
.failed:
        SAY CRLF, "FAILED "
        SAY_NUMBER [cs:checks_failed]
        ret

; Prints the zero-ended text at CS:SI, and leaves SI past it.
print_text:
        pushf
        push dx
.next:  mov dl, [cs:si]
        inc si
        test dl, dl
        jz .done
        call print_dl
        jmp .next
.done:  pop dx
        popf
        ret

print_hex:
        push bp
        mov bp, sp
        PUSH_ALL
        mov cx, 4
.digit: times 4 rol word [bp + 4], 1
        mov dl, [bp + 4]
        and dl, 15
        add dl, '0'
        cmp dl, '9'
        jbe .print
        add dl, 'A' - '9' - 1
.print: call print_dl
        loop .digit
        POP_ALL
        pop bp
        ret 2

print_decimal:
        push bp
        mov bp, sp
        pushf
        PUSH_ALL
        mov ax, [bp + 4]
        xor dx, dx
        mov cx, 10
        div cx
        test ax, ax
        jz .last
        SAY_NUMBER ax
.last:  add dl, '0'
        call print_dl
        POP_ALL
        popf
        pop bp
        ret 2

print_dl:
        PUSH_ALL
        push es
        OS C_WRITE
        pop es
        POP_ALL
        ret

        align 4, db 0
entry_stack   dd 0
check_saved   dw 0
check_seen    dd 0
check_wanted  dd 0
checks_passed dw 0
checks_failed dw 0
check_holds   db 0
        align 2, db 0
        times 512 db 0
check_stack:
%endmacro
