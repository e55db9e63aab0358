# What the bytecode's handlers share. ES:SI points into a page, and DI is theirs.
#
# The system supplies `enter_page`, which takes twice a page's number in DI, points ES at that page,
# and goes on at `next_token`; and `trap_bytecode`, for a panic.

# Goes to the handler of the byte at ES:SI. The program's AX is in DI.
.macro look_up table
	lods al, byte ptr es:[si]
	mov ah, 0
	add ax, ax
	xchg ax, di
	jmp word ptr cs:[di+\table]
.endm

.macro dispatch table=TOKENS
	xchg ax, di
	look_up \table
.endm

# These three keep the flags.
.macro fetch_byte register
.ifnc \register, ax
	xchg ax, \register
.endif
	lods al, byte ptr es:[si]
	cbw
.ifnc \register, ax
	xchg ax, \register
.endif
.endm

.macro fetch_word register
.ifnc \register, ax
	xchg ax, \register
.endif
	lods ax, word ptr es:[si]
.ifnc \register, ax
	xchg ax, \register
.endif
.endm

.macro skip_byte
	lea si, [si+1]
.endm

.macro branch condition
if_\condition:
	j\condition take_branch
	inc si
	dispatch
.endm

.text
.globl next_token, TOKENS
next_token:
	dispatch

.irp condition, l, ge, le, g, be
	branch \condition
.endr
take_branch:
	xchg ax, di
	lods al, byte ptr es:[si]
	cbw
	add si, ax
	look_up TOKENS
.irp condition, e, ne, b, ae, a
	branch \condition
.endr

byte_to_di:
	fetch_byte di
	ret

word_to_di:
	fetch_word di
	ret

far_jump:
	xchg ax, di
	lods al, byte ptr es:[si]
	mov si, word ptr es:[si]
	jmp 1f

# The word after the call is a function's page and place. DI takes the return address's place.
enter_from_native:
	push bp
	mov bp, sp
	xchg di, word ptr [bp+2]
	pop bp
	mov di, word ptr cs:[di]
# These three take a function's page and place in DI. A return address is twice a page's number and
# an offset; or for a native caller its DI, -1 and its SI.
call_from_native:
	push word ptr cs:[NATIVE_CALLER]
	push si
	jmp jump_to_bytecode
call_bytecode:
	push word ptr es:[0]
	push si
jump_to_bytecode:
	xchg ax, di
	mov si, ax
	and si, 0xff
	add si, si
	add si, si
	mov al, ah
1:	mov ah, 0
	add ax, ax
	xchg ax, di
	jmp enter_page

return_from_bytecode:
	pop si
	pop di
returned:
	test di, di
	js 1f
	jmp enter_page
1:	pop di
	ret

# Native code keeps DI and SI, so they hold the way back.
call_native:
	mov di, word ptr es:[0]
	inc si
	inc si
	call word ptr es:[si-2]
	jmp enter_page

# Follows `push cs` and a near call. It calls the code that follows the length at ES:SI.
run_native:
	fetch_byte di
	push es
	push si
	add si, di
	retf
