; The keyboard's interrupt, and INT 16h.

keyboard_interrupt:
        ENTER_SERVICE
        in al, 0x60
        mov ah, al
%ifndef AT
        in al, 0x61
        or al, 0x80
        out 0x61, al
        and al, 0x7f
        out 0x61, al
%endif
        mov bl, ah
        and bx, 0x7f
        mov si, shift_keys
        mov cl, 1
.shift: cs lodsb
        cmp al, bl
        je .is_shift
        shl cl, 1
        cmp cl, 0x10
        jb .shift
        test ah, ah
        js end_interrupt
        mov al, 0
        cmp bl, shifted - plain
        jae .store
        mov al, [cs:plain+bx]
        test byte [SHIFTS], 3
        jz .control
        mov al, [cs:shifted+bx]
.control:
        test byte [SHIFTS], 4
        jz .store
        and al, 0x1f
.store: mov bx, [KEYS_TAIL]
        mov [bx], ax
        call next_key
        cmp bx, [KEYS_HEAD]
        je end_interrupt
        mov [KEYS_TAIL], bx
        jmp end_interrupt
.is_shift:
        or [SHIFTS], cl
        test ah, ah
        jns end_interrupt
        xor [SHIFTS], cl
        jmp end_interrupt

next_key:
        add bx, 2
        cmp bx, KEYS_END
        jb .done
        mov bx, KEYS
.done:  ret

; In the order of their bits in SHIFTS.
shift_keys db 0x36, 0x2a, 0x1d, 0x38
plain   db 0, 27, "1234567890-=", 8, 9, "qwertyuiop[]", 13, 0, "asdfghjkl;'`", 0, "\zxcvbnm,./"
        db 0, "*", 0, " "
shifted db 0, 27, "!@#$%^&*()_+", 8, 0, "QWERTYUIOP{}", 13, 0, 'ASDFGHJKL:"~', 0, "|ZXCVBNM<>?"
        db 0, 0, 0, " "

keyboard_service:
        ENTER_SERVICE
.again: sti
        mov al, [SHIFTS]
        cmp ah, 1
        ja answer
        cli
        mov bx, [KEYS_HEAD]
        je .peek
        cmp bx, [KEYS_TAIL]
        je .again
        mov ax, [bx]
        call next_key
        mov [KEYS_HEAD], bx
        jmp answer
.peek:  or byte [bp+Caller.flags], ZERO
        mov ax, [bx]
        cmp bx, [KEYS_TAIL]
        je answer
        xor byte [bp+Caller.flags], ZERO
        jmp answer
