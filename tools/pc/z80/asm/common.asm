; Routines that the Z80 and the 8080 share.

; Takes the address in AX, and AF on the stack.
call_ax:
        xchg ax, si
        push_pair ah, al
        pop ax
        next

; Puts into CL what DAA must add or subtract, and into CH the flags with the new carry.
decimal_correction:
        mov ch, ah
        mov ah, al
        and ah, 0x0f
        cmp ah, 9
        mov cl, 0x06
        ja .high_digit
        test ch, HALF
        jnz .high_digit
        mov cl, 0
.high_digit:
        cmp al, 0x99
        ja .carry
        test ch, CARRY
        jz .done
.carry: or cl, 0x60
        or ch, CARRY
.done:  ret
