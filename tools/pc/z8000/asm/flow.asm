; The stack, conditions and jumps.

; Pushes DX, which is high byte first, on the stack whose pointer is the register at DI.
push_dx:
        test byte [bp+CONTROL], SEGMENTED
        jnz .segmented
        indirect_offset
        mov es, [bp+private.data]
.push:  dec bx
        dec bx
        mov [bp+di], bh
        mov [bp+di+1], bl
        and bl, ~1
        mov [es:bx], dx
        ret
.segmented:
        call follow
        jmp .push

pop_dx: test byte [bp+CONTROL], SEGMENTED
        jnz .segmented
        indirect_offset
        mov es, [bp+private.data]
.pop:   lea cx, [bx+2]
        xchg cl, ch
        mov [bp+di], cx
        and bl, ~1
        mov dx, [es:bx]
        ret
.segmented:
        call follow
        jmp .pop

; Only the indirect form of the instructions with one operand has this.
push_immediate:
        mov di, [bp+START]
        cmp byte [di], 0x0d
        jump_if ne, unknown
        high_field di, WORDS
        lodsw
        xchg ax, dx
        call push_dx
        next

push_word:
        mov dx, [es:bx]
        call push_dx
        next

push_long:
        push word [es:bx]
        mov dx, [es:bx+2]
        call push_dx
        pop dx
        call push_dx
        next

pop_word:
        push es
        push bx
        call pop_dx
        pop bx
        pop es
        mov [es:bx], dx
        next

pop_long:
        push es
        push bx
        call pop_dx
        push dx
        call pop_dx
        pop ax
        pop bx
        pop es
        mov [es:bx], ax
        mov [es:bx+2], dx
        next

; Conditions 0 to 7 clear ZF if they hold, and change only CX. Those from 8 on are their opposites.

never:  xor cx, cx
        ret

less:   mov ch, SIGN
        jmp less_or_equal.signed
less_or_equal:
        mov ch, SIGN | ZERO
.signed:
        mov cl, [bp+SIGN_ZERO]
        test byte [bp+OVERFLOWED], OVERFLOW
        jz .test
        xor cl, SIGN
.test:  test cl, ch
        ret

below_or_equal:
        test byte [bp+SIGN_ZERO], ZERO
        jnz below.done
below:  test byte [bp+CARRIED], 1
.done:  ret

overflow:
        test byte [bp+OVERFLOWED], OVERFLOW
        ret

minus:  test byte [bp+SIGN_ZERO], SIGN
        ret

equal:  test byte [bp+SIGN_ZERO], ZERO
        ret

ALWAYS equ 8

; Goes to the next instruction unless the condition in the low field holds. JR's part of the table
; of operations lists the conditions.
%macro if_condition 0
        and ah, 0x0f
        cmp ah, ALWAYS
        je %%holds
        mov dl, ah
        and dx, 7
        mov di, dx
        add di, di
        test ah, ALWAYS
        jnz %%opposite
        call [cs:di+operations+2*0xe0]
        jnz %%holds
%%fails:
        next
%%opposite:
        call [cs:di+operations+2*0xe0]
        jnz %%fails
%%holds:
%endmacro

test_condition_word:
        inc bx
test_condition_byte:
        if_condition
        or byte [es:bx], 1
        next

decoder relative_if
        call dx
        jnz relative
        next

decoder relative_unless
        call dx
        jz relative
        next

decoder relative
        mov al, ah
        cbw
        add ax, ax
        add si, ax
        next

; DJNZ and DBJNZ. The register's number is in the opcode's high byte.
decoder count_down
        mov di, ax
        add ah, ah
        jnc .byte
        add di, di
        and di, WORDS
        indirect_offset
        dec bx
        xchg bl, bh
        mov [bp+di], bx
.jump:  jz .done
        mov al, ah
        mov ah, 0
        sub si, ax
.done:  next
.byte:  byte_offset al
        mov di, ax
        and di, 0x0f
        dec byte [bp+di]
        jmp .jump

jump:   if_condition
        test byte [bp+CONTROL], SEGMENTED
        jnz far_jump
near_jump:
        and bl, ~1
        mov si, bx
        next

far_jump:
        jmp enter_segment

STACK_POINTER equ 2 * 15

; The displacement has 12 bits, and counts words backwards.
decoder call_relative
        xchg al, ah
        mov cl, 4
        shl ax, cl
        dec cx
        sar ax, cl
        mov bx, si
        sub bx, ax
        mov al, [bp+PC_SEGMENT]
        jmp call_address.push

call_address:
        test ah, 0x0f
        jump_if nz, unknown
.push:  push bx
        mov dx, si
        xchg dl, dh
        mov di, STACK_POINTER
        test byte [bp+CONTROL], SEGMENTED
        jnz .far
        call push_dx
        pop bx
        jmp near_jump
.far:   push ax
        call push_dx
        mov dx, 0x80
        or dl, [bp+PC_SEGMENT]
        call push_dx
        pop ax
        pop bx
        jmp far_jump

decoder return
        test ah, 0xf0
        jump_if nz, unknown
        if_condition
        mov di, STACK_POINTER
        call pop_dx
        test byte [bp+CONTROL], SEGMENTED
        jnz .far
        xchg dl, dh
        and dl, ~1
        mov si, dx
        next
.far:   push dx
        call pop_dx
        pop ax
        mov bx, dx
        xchg bl, bh
        jmp enter_segment
