; The Z80's arithmetic and flags, and the instructions that it adds to the 8080's.

; Exchanges HL with a word of `Registers`.
%macro swap 1
        xchg bx, [%1]
%endmacro

%macro exchange_pairs 0
        xchg cx, [registers+OTHER_BC]
        xchg dx, [registers+OTHER_DE]
        xchg bx, [registers+OTHER_HL]
%endmacro

; Puts IX+d or IY+d into DI.
%macro displace 1
        fetch_displacement
        add di, [%1]
%endmacro

; Takes the result in DI, and the table of its flags.
%macro step_flags 1
        and ah, CARRY
        or ah, [cs:di+%1]
        next
%endmacro

%macro step 3
        %1 %2
        widen %2
%if is_in_slot
        step_flags %3_table
%else
        jmp %3_flags
%endif
%endmacro

%macro increment 1
        step inc, %1, increment
%endmacro

%macro decrement 1
        step dec, %1, decrement
%endmacro

%macro sla 1
        shl %1, 1
%endmacro

%macro sra 1
        sar %1, 1
%endmacro

%macro sll 1
        stc
        rcl %1, 1
%endmacro

%macro srl 1
        shr %1, 1
%endmacro

%macro hidden_flags_from 1
        xor ah, %1
        and ah, ~HIDDEN
        xor ah, %1
%endmacro

; Makes F of the x86's flags, but for the hidden ones. The argument is SUBTRACT or 0: LAHF sets
; that bit.
%macro arithmetic_flags 1
        lahf
        jno %%no_overflow
        overflow_flags %1
        jmp %%done
%%no_overflow:
        and ah, SIGN|ZERO|HALF|CARRY|%1
%%done:
%endmacro

%macro overflow_flags 1
        and ah, SIGN|ZERO|HALF|CARRY|%1
        or ah, PARITY
%endmacro

; Takes the x86's instruction, its operand, SUBTRACT or 0, and the routine for an overflow.
%macro arithmetic 4
        %1 al, %2
        lahf
        jo %%overflow
        and ah, SIGN|ZERO|HALF|CARRY|%3
        hidden_flags_from al
        next
%%overflow:
        jmp %4
%endmacro

%macro do_add 1
        arithmetic add, %1, 0, addition_overflows
%endmacro

%macro do_adc 1
        arithmetic adc, %1, 0, addition_overflows
%endmacro

%macro do_sub 1
        arithmetic sub, %1, SUBTRACT, subtraction_overflows
%endmacro

%macro do_sbc 1
        arithmetic sbb, %1, SUBTRACT, subtraction_overflows
%endmacro

; Here the hidden flags come from the operand.
%macro do_cp 1
        operand_in_ah %1
        mov di, ax
        cmp al, ah
        lahf
        jo %%overflow
        and ah, SIGN|ZERO|HALF|CARRY|SUBTRACT
        merge_from_di HIDDEN << 8
        next
%%overflow:
        jmp comparison_overflows
%endmacro

%macro logic 2
        %1 al, %2
        widen al
        mov ah, [cs:di+logic_table]
%endmacro

%macro do_and 1
        logic and, %1
        or ah, HALF
        next
%endmacro

%macro do_xor 1
        logic xor, %1
        next
%endmacro

%macro do_or 1
        logic or, %1
        next
%endmacro

alu_add: do_add ah
alu_adc: do_adc ah
alu_sub: do_sub ah
alu_sbc: do_sbc ah
alu_and: do_and ah
alu_xor: do_xor ah
alu_or:  do_or ah
alu_cp:  do_cp ah

addition_overflows:
        overflow_flags 0
copy_hidden_flags:
        hidden_flags_from al
        next

subtraction_overflows:
        overflow_flags SUBTRACT
        jmp copy_hidden_flags

comparison_overflows:
        overflow_flags SUBTRACT
        merge_from_di HIDDEN << 8
        next

ignore_prefix:
        undo_fetch
        next

; These three take the result in DI.
increment_flags:
        step_flags increment_table

decrement_flags:
        step_flags decrement_table

shift_flags:
        carry_to_flags
        or ah, [cs:di+logic_table]
        next

rotation_flags:
        rcr ah, 1
        rol ah, 1
        and ah, SIGN|ZERO|PARITY|CARRY
        hidden_flags_from al
        next

complement_carry:
        and ah, SIGN|ZERO|PARITY|CARRY
        xor ah, CARRY
        test ah, CARRY
        jnz copy_hidden_flags
        or ah, HALF
        jmp copy_hidden_flags

decimal_adjust:
        push cx
        call decimal_correction
        test ch, SUBTRACT
        jz .add
        sub al, cl
        jmp .flags
.add:   add al, cl
.flags: lahf
        and ah, HALF
        and ch, SUBTRACT|CARRY
        or ah, ch
        pop cx
        widen al
        or ah, [cs:di+logic_table]
        next

; Sixteen-bit arithmetic goes by bytes, as the half carry is that of the high one.
%macro add_word 0
        and ah, SIGN|ZERO|PARITY
        xchg ax, di
        add bl, al
        adc bh, ah
        lahf
        mov al, bh
        and ax, (HALF|CARRY) << 8 | HIDDEN
        or ah, al
        mov al, 0
        or ax, di
%endmacro

add_to_hl:
        add_word
        next

add_di_to_bx:
        add_word
        ret

add_with_carry_to_hl:
        sahf
        xchg ax, di
        adc bl, al
        adc bh, ah
        xchg ax, di
        arithmetic_flags 0
        jmp word_flags

subtract_with_carry_from_hl:
        sahf
        xchg ax, di
        sbb bl, al
        sbb bh, ah
        xchg ax, di
        arithmetic_flags SUBTRACT
word_flags:
        test bl, bl
        jz .hidden
        and ah, ~ZERO
.hidden:
        hidden_flags_from bh
        next

; Stacks the handlers of the opcode's two parts, and returns through them. DI has the address.
indexed_bit:
        sub sp, 4
        push bp
        mov bp, sp
        push bx
        mov bl, [si]
        and bx, 7
        add bx, bx
        mov bx, [cs:bx+copy_page]
        mov [bp+4], bx
        mov bl, [si]
        and bx, 0xf8
        times 2 shr bx, 1
        mov bx, [cs:bx+indexed_bit_page]
        mov [bp+2], bx
        pop bx
        pop bp
        inc si
        ret

indexed_shift_flags:
        carry_to_flags
        push di
        widen byte [di]
        or ah, [cs:di+logic_table]
        pop di
        ret

; BIT copies nothing. Its hidden flags come from the high byte of the address.
indexed_bit_flags:
        xchg ax, di
        mov al, ah
        lahf
        add sp, 2
        jmp bit_flags.merge

; Takes the flags of a TEST, AF in DI, and in AL the source of the hidden flags.
bit_flags:
        lahf
.merge:
        and ax, (SIGN|ZERO|PARITY) << 8 | HIDDEN
        or ah, al
        or ah, HALF
        mov al, 0
        and di, CARRY << 8 | 0xff
        or ax, di
        next

input_flags:
        and ah, CARRY
        or ah, [cs:logic_table+NO_DEVICE]
        next

interrupt_flags:
        and ah, CARRY
        widen al
        or ah, [cs:di+logic_table]
        and ah, ~PARITY
        cmp byte [registers+INTERRUPTS_ENABLED], 0
        je next_instruction
        or ah, PARITY
        jmp next_instruction

; R counts in its low seven bits, and keeps its eighth.
store_refresh:
        refresh_to_di
        xchg ax, di
        and al, 0x7f
        and byte [registers+R], 0x80
        or [registers+R], al
        xchg ax, di
        ret

; RLD and RRD turn three digits: AH gets A's low one, AL the two at (HL), and DI keeps AF.
%macro join_digits 0
        mov di, ax
        mov ah, al
        and ah, 0x0f
        mov al, [bx]
%endmacro

; Takes the digits as `join_digits` gave them.
split_digits:
        mov [bx], al
        mov al, ah
        mov ah, 0
        and di, CARRY << 8 | 0xf0
        or ax, di
        widen al
        or ah, [cs:di+logic_table]
        jmp next_instruction

; A block instruction has its step, 1 or -1, in DI.
%macro direction 1
        mov di, 1 - 2*%1
%endmacro

; Takes PC back to the prefix.
%macro repeat_unless_zero 0
        test ah, ZERO
        jnz .done
        sub si, 2
.done:
%endmacro

; Moves all bytes but the last, which gives the flags. Each would have been two opcode fetches.
block_load_all:
        dec cx
        refresh_for_block
        test di, di
        jns .move
        std
.move:  xchg si, bx
        xchg di, dx
        move_bytes
        cld
        xchg di, dx
        xchg si, bx
        inc cx
block_load:
        push ax
        mov ah, [bx]
        xchg bx, dx
        mov [bx], ah
        xchg bx, dx
        add dx, di
        add al, ah
        mov ah, 0
        call end_block_step
        pop di
        and di, (SIGN|ZERO|CARRY) << 8 | 0xff
        or ax, di
        next

block_compare:
        push ax
        sub al, [bx]
        lahf
        and ah, SIGN|ZERO|HALF
        or ah, SUBTRACT
        test ah, HALF
        jz .step
        dec al
.step:  call end_block_step
        pop di
        and di, CARRY << 8 | 0xff
        or ax, di
        ret

; Steps HL and BC. Adds to AH whether BC has more, and hidden flags from bits 3 and 1 of AL,
; which it clears.
end_block_step:
        add bx, di
        dec cx
        jz .hidden
        or ah, PARITY
.hidden:
        test al, 0x02
        jz .bit_3
        or ah, 0x20
.bit_3: and al, 0x08
        or ah, al
        mov al, 0
        ret

block_input:
        push ax
        mov al, NO_DEVICE
        mov [bx], al
        add bx, di
        add di, cx
        jmp end_port_step

block_output:
        push ax
        mov al, [bx]
        add bx, di
        mov di, bx
; The flags come from B, and from the sum of the byte in AL and the low half of DI.
end_port_step:
        push dx
        dec ch
        mov dx, di
        add dl, al
        sbb ah, ah
        and ah, HALF|CARRY
        times 2 rol al, 1
        and al, SUBTRACT
        or ah, al
        widen ch
        or ah, [cs:di+logic_table]
        and dl, 7
        jpe .done
        xor ah, PARITY
.done:  pop dx
        pop di
        and di, 0xff
        mov al, 0
        or ax, di
        ret

; F for each result. An entry's place in its table is the result that it is for.
%define result (($ - logic_table) & 0xff)
%define is_even (0x9669 >> ((result ^ result >> 4) & 0x0f) & 1)

; Takes the flags that the table has beside SIGN, ZERO and HIDDEN.
%macro flag_table 1
%rep 256
        db (result & (SIGN|HIDDEN)) | (result == 0)*ZERO | %1
%endrep
%endmacro

logic_table:
        flag_table is_even*PARITY
increment_table:
        flag_table (result % 16 == 0)*HALF | (result == 0x80)*PARITY
decrement_table:
        flag_table (result % 16 == 15)*HALF | (result == 0x7f)*PARITY | SUBTRACT
