; Functions for integers of any width. iN stands for the type, and BITS for its width.

; Takes in one bit of the dividend at a time. The quotient's bits take their places.
define iN @i8086.udiv.iN(iN %a, iN %b) {
start:
  br label %step
step:
  %bits = phi iN [ %a, %start ], [ %quotient, %step ]
  %rest = phi iN [ 0, %start ], [ %remainder, %step ]
  %left = phi i8 [ BITS, %start ], [ %fewer, %step ]
  %overflows = icmp slt iN %rest, 0
  %longer = call iN @llvm.fshl.iN(iN %rest, iN %bits, iN 1)
  %is_enough = icmp uge iN %longer, %b
  %goes = or i1 %overflows, %is_enough
  %taken = select i1 %goes, iN %b, iN 0
  %digit = select i1 %goes, iN 1, iN 0
  %remainder = sub iN %longer, %taken
  %moved = shl iN %bits, 1
  %quotient = or iN %moved, %digit
  %fewer = add i8 %left, -1
  %is_done = icmp eq i8 %fewer, 0
  br i1 %is_done, label %done, label %step
done:
  ret iN %quotient
}

define iN @i8086.urem.iN(iN %a, iN %b) {
start:
  %quotient = udiv iN %a, %b
  %multiple = mul iN %quotient, %b
  %remainder = sub iN %a, %multiple
  ret iN %remainder
}

define iN @i8086.sdiv.iN(iN %a, iN %b) {
start:
  %x = call iN @llvm.abs.iN(iN %a, i1 false)
  %y = call iN @llvm.abs.iN(iN %b, i1 false)
  %size = udiv iN %x, %y
  %signs = xor iN %a, %b
  %is_negative = icmp slt iN %signs, 0
  %negated = sub iN 0, %size
  %quotient = select i1 %is_negative, iN %negated, iN %size
  ret iN %quotient
}

define iN @i8086.srem.iN(iN %a, iN %b) {
start:
  %quotient = sdiv iN %a, %b
  %multiple = mul iN %quotient, %b
  %remainder = sub iN %a, %multiple
  ret iN %remainder
}

define iN @i8086.shl.iN(iN %a, iN %count) {
start:
  %steps = trunc iN %count to i8
  br label %test
test:
  %x = phi iN [ %a, %start ], [ %shifted, %step ]
  %left = phi i8 [ %steps, %start ], [ %fewer, %step ]
  %is_done = icmp eq i8 %left, 0
  br i1 %is_done, label %done, label %step
step:
  %shifted = shl iN %x, 1
  %fewer = add i8 %left, -1
  br label %test
done:
  ret iN %x
}

define iN @i8086.lshr.iN(iN %a, iN %count) {
start:
  %steps = trunc iN %count to i8
  br label %test
test:
  %x = phi iN [ %a, %start ], [ %shifted, %step ]
  %left = phi i8 [ %steps, %start ], [ %fewer, %step ]
  %is_done = icmp eq i8 %left, 0
  br i1 %is_done, label %done, label %step
step:
  %shifted = lshr iN %x, 1
  %fewer = add i8 %left, -1
  br label %test
done:
  ret iN %x
}

define iN @i8086.ashr.iN(iN %a, iN %count) {
start:
  %steps = trunc iN %count to i8
  br label %test
test:
  %x = phi iN [ %a, %start ], [ %shifted, %step ]
  %left = phi i8 [ %steps, %start ], [ %fewer, %step ]
  %is_done = icmp eq i8 %left, 0
  br i1 %is_done, label %done, label %step
step:
  %shifted = ashr iN %x, 1
  %fewer = add i8 %left, -1
  br label %test
done:
  ret iN %x
}

define iN @i8086.fshl.iN(iN %a, iN %b, iN %count) {
start:
  %steps = urem iN %count, BITS
  %others = sub iN BITS, %steps
  %high = shl iN %a, %steps
  %low = lshr iN %b, %others
  %both = or iN %high, %low
  %is_none = icmp eq iN %steps, 0
  %result = select i1 %is_none, iN %a, iN %both
  ret iN %result
}

define iN @i8086.fshr.iN(iN %a, iN %b, iN %count) {
start:
  %steps = urem iN %count, BITS
  %others = sub iN BITS, %steps
  %both = call iN @llvm.fshl.iN(iN %a, iN %b, iN %others)
  %is_none = icmp eq iN %steps, 0
  %result = select i1 %is_none, iN %b, iN %both
  ret iN %result
}

; Clears the lowest set bit until none is left.
define iN @i8086.ctpop.iN(iN %a) {
start:
  br label %test
test:
  %x = phi iN [ %a, %start ], [ %cleared, %step ]
  %count = phi i8 [ 0, %start ], [ %more, %step ]
  %is_done = icmp eq iN %x, 0
  br i1 %is_done, label %done, label %step
step:
  %less = add iN %x, -1
  %cleared = and iN %x, %less
  %more = add i8 %count, 1
  br label %test
done:
  %result = zext i8 %count to iN
  ret iN %result
}

define iN @i8086.cttz.iN(iN %a) {
start:
  %less = add iN %a, -1
  %inverse = xor iN %a, -1
  %trailing = and iN %less, %inverse
  %count = call iN @llvm.ctpop.iN(iN %trailing)
  ret iN %count
}

define iN @i8086.ctlz.iN(iN %a) {
start:
  br label %test
test:
  %x = phi iN [ %a, %start ], [ %shifted, %step ]
  %count = phi i8 [ BITS, %start ], [ %fewer, %step ]
  %is_done = icmp eq iN %x, 0
  br i1 %is_done, label %done, label %step
step:
  %shifted = lshr iN %x, 1
  %fewer = add i8 %count, -1
  br label %test
done:
  %result = zext i8 %count to iN
  ret iN %result
}

define iN @i8086.bitreverse.iN(iN %a) {
start:
  br label %step
step:
  %x = phi iN [ %a, %start ], [ %shifted, %step ]
  %taken = phi iN [ 0, %start ], [ %result, %step ]
  %left = phi i8 [ BITS, %start ], [ %fewer, %step ]
  %bit = and iN %x, 1
  %moved = add iN %taken, %taken
  %result = or iN %moved, %bit
  %shifted = lshr iN %x, 1
  %fewer = add i8 %left, -1
  %is_done = icmp eq i8 %fewer, 0
  br i1 %is_done, label %done, label %step
done:
  ret iN %result
}
