# What compiled code calls for the work that takes more than a few instructions. Each routine
# follows the calling convention, and keeps ES too, so that a handler of the bytecode can call it.
# None has more on the stack than ROUTINE_STACK_BYTES. A blank line ends a routine.

# AX to, DX from, BX length.
i8086_copy:
	push si
	push di
	push es
	push ds
	pop es
	xchg ax, di
	mov si, dx
	mov cx, bx
	shr cx, 1
	rep movsw
	adc cx, cx
	rep movsb
	pop es
	pop di
	pop si
	ret

# The same for blocks that may overlap.
i8086_move:
	push si
	push di
	push es
	push ds
	pop es
	xchg ax, di
	mov si, dx
	mov cx, bx
	cmp di, si
	jbe 1f
	lea di, [bx+di-1]
	lea si, [bx+si-1]
	std
1:	rep movsb
	cld
	pop es
	pop di
	pop si
	ret

# AX to, DL the byte, BX length.
i8086_fill:
	push di
	push es
	push ds
	pop es
	xchg ax, di
	mov al, dl
	mov ah, dl
	mov cx, bx
	shr cx, 1
	rep stosw
	adc cx, cx
	rep stosb
	pop es
	pop di
	ret

# AX and DX the blocks, BX length. Gives -1, 0 or 1.
i8086_compare:
	push si
	push di
	push es
	push ds
	pop es
	xchg ax, si
	mov di, dx
	mov cx, bx
	xor ax, ax
	repe cmpsb
	je 1f
	sbb ax, ax
	or al, 1
1:	pop es
	pop di
	pop si
	ret

# DX:AX times CX:BX. A high word is often zero, and MUL is slow.
i8086_multiply:
	push si
	xchg ax, si
	xchg ax, cx
	mov cx, dx
	test ax, ax
	jz 1f
	mul si
1:	xchg ax, cx
	test ax, ax
	jz 2f
	mul bx
	add cx, ax
2:	xchg ax, si
	mul bx
	add dx, cx
	pop si
	ret

# DX:AX by CX:BX. Gives the quotient in DX:AX and the remainder in CX:BX.
i8086_divide:
	test cx, cx
	jnz 2f
	cmp dx, bx
	jb 1f
	xchg ax, cx
	xchg ax, dx
	div bx
	xchg ax, cx
1:	div bx
	mov bx, dx
	mov dx, cx
	xor cx, cx
	ret
	# The quotient has one word. Its bits come into AX as the dividend's go to SI:DX.
2:	push si
	push di
	xor si, si
	mov di, 16
3:	shl ax, 1
	rcl dx, 1
	rcl si, 1
	cmp si, cx
	jne 4f
	cmp dx, bx
4:	jb 5f
	sub dx, bx
	sbb si, cx
	inc ax
5:	dec di
	jnz 3b
	mov bx, dx
	mov cx, si
	xor dx, dx
	pop di
	pop si
	ret

# These three shift DX:AX by BL.
i8086_shift_left:
	mov cl, bl
	sub bl, 16
	jae 1f
	mov bx, ax
	rol bx, cl
	shl ax, cl
	shl dx, cl
	xor bx, ax
	or dx, bx
	ret
1:	mov cl, bl
	shl ax, cl
	xchg ax, dx
	xor ax, ax
	ret

i8086_shift_right:
	mov cl, bl
	sub bl, 16
	jae 1f
	mov bx, dx
	ror bx, cl
	shr ax, cl
	shr dx, cl
	xor bx, dx
	or ax, bx
	ret
1:	mov cl, bl
	xchg ax, dx
	shr ax, cl
	xor dx, dx
	ret

i8086_shift_signed:
	mov cl, bl
	sub bl, 16
	jae 1f
	shr ax, cl
	mov bx, dx
	sar dx, cl
	neg cl
	add cl, 16
	shl bx, cl
	or ax, bx
	ret
1:	mov cl, bl
	xchg ax, dx
	cwd
	sar ax, cl
	ret
