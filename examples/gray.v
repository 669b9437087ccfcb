// A 32-bit counter with an output in Gray code. docs/verilog.md checks it.
module gray(input clk, input step, output [31:0] code);
  reg [31:0] count = 0, last = 0;
  wire [31:0] changed = code ^ last;
  assign code = count ^ (count >> 1);

  always @(posedge clk) begin
    count <= count + step;
    last <= code;
  end

  always @* begin
    one_bit_changes: assert ((changed & (changed - 1)) == 0);
    never_two: assert (code != 2);  // This one is false.
  end
endmodule
