; Moves, arithmetic, bits and shifts. Operands are stored high byte first.

; Loads and stores.

load_byte:
        mov al, [es:bx]
        mov [bp+di], al
        next

load_long:
        and di, PAIRS
        mov ax, [es:bx+2]
        mov [bp+di+2], ax
load_word:
        mov ax, [es:bx]
        mov [bp+di], ax
        next

store_byte:
        mov al, [bp+di]
        mov [es:bx], al
        next

store_long:
        and di, PAIRS
        mov ax, [bp+di+2]
        mov [es:bx+2], ax
store_word:
        mov ax, [bp+di]
        mov [es:bx], ax
        next

exchange_byte:
        mov al, [bp+di]
        xchg al, [es:bx]
        mov [bp+di], al
        next

exchange_word:
        mov ax, [bp+di]
        xchg ax, [es:bx]
        mov [bp+di], ax
        next

; The register's number is in the opcode's high byte.
load_short_byte:
        byte_offset al
        mov di, ax
        and di, 0x0f
        mov [bp+di], ah
        next

load_constant:
        high_field di, WORDS
        and ax, 0x0f00
        mov [bp+di], ax
        next

load_address:
        mov dl, al
        low_field
        xchg bl, bh
        test byte [bp+CONTROL], SEGMENTED
        jz .offset
        and di, PAIRS
        mov [bp+di], dl
        mov [bp+di+1], cl
        inc di
        inc di
.offset:
        mov [bp+di], bx
        next

; LDM and TESTL.
multiple:
        and ah, 0x0f
        cmp ah, 8
        jump_if e, test_long
        mov dx, [bp+SECOND]
        and dx, 0x0f0f
        cmp ah, 1
        je .move
        cmp ah, 9
        jump_if ne, unknown
; DL is the first register, and DH the count less one. R0 follows R15, which takes a second part.
.move:  push si
        push ds
        mov cl, dh
        sub cl, 15
        add cl, dl
        jg .wraps
        mov cl, 0
.wraps: push cx
        sub dh, cl
        mov cl, dh
        mov ch, 0
        inc cx
        and dx, 0x0f
        add dx, dx
        add dx, bp
        cmp ah, 1
        je .load
        mov di, bx
        mov si, dx
        mov ds, [bp+private.own]
        rep movsw
        mov si, bp
        jmp .rest
.load:  mov si, bx
        mov di, dx
        push es
        pop ds
        mov es, [bp+private.own]
        rep movsw
        mov di, bp
.rest:  pop cx
        mov ch, 0
        rep movsw
        pop ds
        pop si
        next

; Of the block instructions, C's `switch` uses CPIR with the condition "equal". This passes over
; the words that differ, and leaves the last step to Rust.
SEARCH_EQUAL equ 0x0604         ; the low fields of the two words

search: mov dh, [si+1]
        mov dl, ah
        and dx, 0x0f0f
        cmp dx, SEARCH_EQUAL
        jne .rare
        high_field di, WORDS
        jz .rare
        call follow
        push di
        mov ah, [si+1]
        high_field di, WORDS
        mov dx, [bp+di]
        mov ah, [si]
        low_field
        push di
        mov cx, [bp+di]
        xchg cl, ch
        xchg ax, dx
        mov di, bx
        and di, ~1
        dec cx
        jz .found
        repne scasw
        jne .found
        inc cx
        dec di
        dec di
.found: inc cx
        and bx, 1
        add bx, di
        pop di
        xchg cl, ch
        mov [bp+di], cx
        pop di
        xchg bl, bh
        mov [bp+di], bx
.rare:  jmp rare

; Arithmetic.

%macro keep_flags 0
        pushf
        pop word [bp+SIGN_ZERO]
%endmacro

%macro keep_flags_and_carry 0
        keep_flags
        rcl byte [bp+CARRIED], 1
%endmacro

%macro restore_carry 0
        shr byte [bp+CARRIED], 1
%endmacro

%macro word_operands 0
        mov ax, [es:bx]
        mov dx, [bp+di]
        xchg al, ah
        xchg dl, dh
%endmacro

add_word:
        word_operands
        add dx, ax
word_result:
        xchg dl, dh
        mov [bp+di], dx
all_flags:
        keep_flags_and_carry
        next

subtract_word:
        word_operands
        sub dx, ax
        jmp word_result

add_word_with_carry:
        restore_carry
        word_operands
        adc dx, ax
        jmp word_result

subtract_word_with_carry:
        restore_carry
        word_operands
        sbb dx, ax
        jmp word_result

compare_word:
        word_operands
        cmp dx, ax
        keep_flags_and_carry
        next

compare_byte:
        mov al, [es:bx]
        cmp [bp+di], al
        jmp all_flags

add_byte_with_carry:
        restore_carry
        jmp add_byte.sum
add_byte:
        clc
.sum:   mov al, [es:bx]
        adc [bp+di], al
        mov al, 0
decimal_flags:
        lahf
        mov [bp+SUBTRACTED], ax
        jmp all_flags

subtract_byte_with_carry:
        restore_carry
        jmp subtract_byte.difference
subtract_byte:
        clc
.difference:
        mov al, [es:bx]
        sbb [bp+di], al
        mov al, 1
        jmp decimal_flags

; Gives the source in BX:AX, and the destination in DX:CX.
long_operands:
        and di, PAIRS
        mov ax, [es:bx+2]
        mov bx, [es:bx]
        mov cx, [bp+di+2]
        mov dx, [bp+di]
        xchg al, ah
        xchg bl, bh
        xchg cl, ch
        xchg dl, dh
        ret

add_long:
        call long_operands
        add cx, ax
        adc dx, bx
        jmp long_result

compare_long:
        call long_operands
        sub cx, ax
        sbb dx, bx
        jmp long_flags

subtract_long:
        call long_operands
        sub cx, ax
        sbb dx, bx
long_result:
        xchg cl, ch
        xchg dl, dh
        mov [bp+di], dx
        mov [bp+di+2], cx
long_flags:
        keep_flags_and_carry
        jcxz .done
        and byte [bp+SIGN_ZERO], ~ZERO
.done:  next

multiply_word:
        and di, PAIRS
        mov ax, [es:bx]
        mov dx, [bp+di+2]
        xchg al, ah
        xchg dl, dh
        imul dx
        rcl byte [bp+CARRIED], 1
        mov ch, 0
        lea bx, [bp+di]
        mov es, [bp+private.own]
        jmp shift_long.store

; The low field holds the step, less one.
%macro step_by_field 2
%1_word:
        shr di, 1
        inc di
        mov ax, [es:bx]
        xchg al, ah
        %2 ax, di
        xchg al, ah
        mov [es:bx], ax
        keep_flags
        next
%1_byte:
        and ah, 0x0f
        inc ah
        %2 [es:bx], ah
        keep_flags
        next
%endmacro

step_by_field increment, add
step_by_field decrement, sub

; EXTSB, EXTSL and EXTS, on the register at ES:BX.
extend_sign:
        mov cx, 1
        and ah, 0x0f
        jz .fill
        sub bx, bp
        and bl, PAIRS
        inc cx
        cmp ah, 0x0a
        je .wide
        cmp ah, 0x07
        jump_if ne, unknown
        and bl, ~7
        mov cl, 4
.wide:  add bx, bp
.fill:  mov di, bx
        add bx, cx
        mov al, [es:bx]
        cbw
        mov al, ah
        rep stosb
        next

; Logic. On words it leaves V alone, and on bytes sets it for even parity.

%macro logic 1
%1_word:
        mov ax, [es:bx]
        %1 ax, [bp+di]
        mov [bp+di], ax
        jmp word_sign_zero
%1_byte:
        mov al, [es:bx]
        %1 [bp+di], al
        jmp byte_sign_zero
%endmacro

logic and
logic or
logic xor

complement_word:
        not word [es:bx]
test_word:
        mov ax, [es:bx]
word_sign_zero:
        xchg al, ah
        test ax, ax
sign_zero:
        lahf
        mov [bp+SIGN_ZERO], ah
        next

complement_byte:
        not byte [es:bx]
test_byte:
        cmp byte [es:bx], 0
byte_sign_zero:
        lahf
        mov al, ah
        add ah, ah              ; PF moves to where OF is kept
        mov [bp+SIGN_ZERO], ax
        next

test_long_register:
        and ah, 0x0f
        cmp ah, 8
        jump_if ne, unknown
test_long:
        mov ax, [es:bx]
        cmp word [es:bx+2], 0
        je word_sign_zero
        or ah, 1
        jmp word_sign_zero

; Instructions with one operand, which the low field tells apart. In a register's form, the odd
; ones work on the flags instead.

unary_register_word:
        test ah, 1
        jnz on_flags
unary_word:
        jmp [cs:di+.table]
.table: dw complement_word, compare_word_immediate, negate_word, unknown
        dw test_word, store_word_immediate, test_and_set_word, unknown
        dw clear_word, push_immediate
        times 6 dw unknown

on_flags:
        jmp rare

unary_register_byte:
        test ah, 1
        jnz on_flags
unary_byte:
        low_field
        jmp [cs:di+.table]
.table: dw complement_byte, compare_byte_immediate, negate_byte, unknown
        dw test_byte, store_byte_immediate, test_and_set_byte, unknown
        dw clear_byte
        times 7 dw unknown

compare_word_immediate:
        lodsw
        mov dx, [es:bx]
        xchg al, ah
        xchg dl, dh
        cmp dx, ax
        keep_flags_and_carry
        next

compare_byte_immediate:
        lodsw
        cmp [es:bx], ah
        jmp all_flags

negate_word:
        mov ax, [es:bx]
        xchg al, ah
        neg ax
        xchg al, ah
        mov [es:bx], ax
        jmp all_flags

negate_byte:
        neg byte [es:bx]
        jmp all_flags

store_word_immediate:
        mov di, bx
        movsw
        next

store_byte_immediate:
        lodsw
        mov [es:bx], ah
        next

clear_word:
        mov word [es:bx], 0
        next

clear_byte:
        mov byte [es:bx], 0
        next

test_and_set_word:
        mov byte [es:bx+1], 0xff
test_and_set_byte:
        mov al, 0xff
        xchg al, [es:bx]
        mov ah, SIGN
; Copies the bits that AH marks from AL to S and Z.
merge_flags:
        xor al, [bp+SIGN_ZERO]
        and al, ah
        xor [bp+SIGN_ZERO], al
        next

; Bits. Of a word, only the byte that holds the bit is touched.

%macro on_bit 1
%1_word:
        test ah, 8
        jnz %1_byte
        inc bx
%1_byte:
        mov cl, ah
        and cl, 7
        mov al, 1
        shl al, cl
%endmacro

on_bit set_bit
        or [es:bx], al
        next

on_bit reset_bit
        not al
        and [es:bx], al
        next

on_bit test_bit
        test [es:bx], al
        lahf
        mov al, ah
        mov ah, ZERO
        jmp merge_flags

; Shifts and rotations go bit by bit, since V tells whether the sign changed at any step. The value
; is in AL, AX or DX:AX, the count in CL, the step's routine in DI, and V gathers in CH.

SHIFT      equ 1                ; bits of the low field
TWICE      equ 2                ; of a rotation
DYNAMIC    equ 2                ; of a shift
LONG_SHIFT equ 4
ARITHMETIC equ 8

shift_byte:
        mov di, byte_steps
        call choose_step
        cmp di, long_steps
        jump_if ae, unknown
        mov al, [es:bx]
        call take_steps
        mov [es:bx], al
        test al, al
        jmp shift_flags

shift_word:
        mov di, word_steps
        call choose_step
        mov ax, [es:bx]
        xchg al, ah
        cmp di, long_steps
        jae shift_long
        call take_steps
        test ax, ax
        xchg al, ah
        mov [es:bx], ax
shift_flags:
        lahf
        mov cl, ah
        mov [bp+SIGN_ZERO], cx
        next

shift_long:
        sub bx, bp
        and bl, PAIRS
        add bx, bp
        mov dx, [es:bx]
        mov ax, [es:bx+2]
        xchg dl, dh
        xchg al, ah
        call take_steps
.store: xchg al, ah
        mov [es:bx+2], ax
        xchg dl, dh
        mov [es:bx], dx
        xchg dl, dh
        test ax, ax
        jz .high
        or dl, 1
.high:  test dx, dx
        jmp shift_flags

; Moves DI on from the start of a table of steps to the instruction's entry, and gives the count.
choose_step:
        test ah, SHIFT
        jnz .shift
        mov al, ah
        shr al, 1
        mov cl, al
        and cl, TWICE >> 1
        inc cx
        and ax, 6
        add di, ax
        add di, 3 * 2
        ret
.shift: test ah, LONG_SHIFT
        jz .count
        mov di, long_steps
.count: mov dx, [si]
        inc si
        inc si
        mov cl, dh
        test ah, DYNAMIC
        jz .direction
        xchg dx, di
        add di, di
        and di, WORDS
        mov cl, [bp+di+1]
        mov di, dx
.direction:
        test cl, cl
        jns .done
        neg cl
        inc di
        inc di
        test ah, ARITHMETIC
        jz .done
        inc di
        inc di
.done:  ret

; With no step to take, C is cleared.
take_steps:
        mov ch, 0
        mov di, [cs:di]
        test cl, cl
        jz .done
        restore_carry
.step:  call di
        jno .same
        mov ch, OVERFLOW
.same:  dec cl
        jnz .step
.done:  rcl byte [bp+CARRIED], 1
        ret

%macro steps 2
%1_steps:
        dw .shl, .shr, .sar, .rol, .ror, .rcl, .rcr
.shl:   shl %2, 1
        ret
.shr:   shr %2, 1
        ret
.sar:   sar %2, 1
        ret
.rol:   rol %2, 1
        ret
.ror:   ror %2, 1
        ret
.rcl:   rcl %2, 1
        ret
.rcr:   rcr %2, 1
        ret
%endmacro

steps byte, al
steps word, ax

long_steps:
        dw .left, .right, .arithmetic
.left:  shl ax, 1
        rcl dx, 1
        ret
.right: shr dx, 1
        jno .low
        mov ch, OVERFLOW
        jmp .low
.arithmetic:
        sar dx, 1
.low:   rcr ax, 1
        inc ch                  ; these clear OF, and keep CF
        dec ch
        ret
