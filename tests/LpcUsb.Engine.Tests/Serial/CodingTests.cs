using LpcUsb.Serial;
using LpcUsb.Transports.SystemSerial;

namespace LpcUsb.Tests.Serial;

public sealed class CodingTests
{
    // The table of FTDI's application note AN232B-05.
    [Theory]
    [InlineData(300, 0x2710)]
    [InlineData(9600, 0x4138)]
    [InlineData(19_200, 0x809C)]
    [InlineData(38_400, 0xC04E)]
    [InlineData(115_200, 0x001A)]
    [InlineData(921_600, 0x8003)]
    [InlineData(2_000_000, 1)]
    [InlineData(3_000_000, 0)]
    public void An_FT232R_gets_the_published_divisor(int rate, int code) => Assert.Equal(code, Ftdi.FindDivisor(rate, 0x0600).Code);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_terminal_gives_back_what_it_was_set_to(bool isMac)
    {
        SerialParity[] parities = isMac ? [SerialParity.None, SerialParity.Odd, SerialParity.Even] : Enum.GetValues<SerialParity>();
        var cases = from parity in parities
                    from bits in Enumerable.Range(6, 3)
                    from flow in Enum.GetValues<SerialFlowControl>()
                    select (Coding: new LineCoding(57_600, bits, parity, 1 + (bits % 2)), Flow: flow);
        var terminal = new Termios(isMac);
        foreach (var (coding, flow) in cases)
        {
            Array.Fill(terminal.Bytes, byte.MaxValue);
            Assert.True(terminal.ChangesInput);
            terminal.MakeRaw(coding, flow);
            Assert.Equal((coding, flow, false), (terminal.Coding, terminal.Flow, terminal.ChangesInput));
        }
    }

    // CS8, CREAD and CLOCAL are 0x300, 0x800 and 0x8000 in sys/termios.h, and VMIN is 16.
    [Fact]
    public void A_terminal_of_macOS_has_its_own_flags()
    {
        var terminal = new Termios(isMac: true);
        terminal.MakeRaw(new(115_200, 8, SerialParity.None, 1), SerialFlowControl.None);
        Assert.Equal(0x8B00, BitConverter.ToInt64(terminal.Bytes, 16));
        Assert.Equal(1, terminal.Bytes[32 + 16]);
        Assert.Equal(115_200, BitConverter.ToInt64(terminal.Bytes, 56));
    }
}
