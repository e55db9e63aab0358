# What a program's compiled code cannot do itself. A blank line ends a routine, and only those that
# a program calls are linked.

# AL the call's number, DX its argument, BX its DS. Gives AX, CX and ES. A system may change any
# register.
system_call:
	push si
	push di
	push bp
	push ds
	xchg ax, cx
	mov ds, bx
	int 224
	mov dx, cx
	mov bx, es
	pop ds
	pop bp
	pop di
	pop si
	cld
	ret

# From DX:AX to CX:BX, upwards. The length is on the stack.
far_copy:
	push si
	push di
	push ds
	mov si, sp
	mov es, cx
	mov cx, [si+8]
	xchg ax, si
	mov di, bx
	mov ds, dx
	rep movsb
	pop ds
	pop di
	pop si
	ret 2

# Makes a far call with AX, BX, CX and DX. The argument on the stack points at its address, DS and
# ES.
call_via_frame:
	push di
	push ds
	mov di, sp
	mov di, [di+6]
	mov es, [di+6]
	mov ds, [di+4]
	call dword ptr ss:[di]
	pop ds
	pop di
	ret 2

# AX is the paragraph of the generated code to enter. That is in the second of the code group.
call_generated_code:
	push cs
	call 1f
	ret
1:	mov cx, cs
	inc cx
	add cx, ax
	push cx
	xor ax, ax
	push ax
	retf
