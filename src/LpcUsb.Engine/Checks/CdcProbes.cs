using LpcUsb.Descriptors;
using LpcUsb.Serial;
using LpcUsb.Text;
using LpcUsb.Urbs;
using static LpcUsb.Serial.SerialRequests;

namespace LpcUsb.Checks;

/// <summary>
/// Checks the requests of one serial or network interface. It never raises DTR and never sets 1200 baud, since boards restart at those.
/// </summary>
internal sealed class CdcProbes(Prober prober, InterfaceDescriptor setting)
{
    private const byte HasLineRequests = 2, HasBreak = 4, SetPacketFilter = 0x43, UsualFilter = 0x0E;
    private const int BootLoaderRate = 1200, MacDigits = 12;

    private static readonly LineCoding[] Codings = [new(9600, 8, SerialParity.None, 1), new(115_200, 8, SerialParity.None, 1)];

    private string? Unless => prober.Bench.WhyUnchangeable ?? prober.Bench.WhyWithheld(setting);

    private SetupPacket GetCoding => new(FromInterface, GetLineCoding, 0, setting.Number, LineCoding.Size);

    private SetupPacket SetCoding => new(ToInterface, SetLineCoding, 0, setting.Number, LineCoding.Size);

    public void Run()
    {
        if (setting.SubClass == FunctionLinter.AbstractControl)
        {
            var capabilities = FunctionLinter.FindCdc(setting, FunctionLinter.ControlManagement)?.ByteAt(3) ?? 0;
            string? Needs(byte bit) => (capabilities & bit) == 0 ? "bmCapabilities does not declare it" : Unless;
            prober.Check(SuiteRules.CdcLineCoding, Subject.Of(setting), TryCodings, Needs(HasLineRequests));
            var lines = new Subject($"{setting}, SET_CONTROL_LINE_STATE", setting.Offset);
            prober.Check(SuiteRules.CdcRequest, lines, TryLines, Needs(HasLineRequests));
            CheckAccepted("SEND_BREAK", SendBreak, 0, Needs(HasBreak));
        }
        else if (FunctionLinter.FindCdc(setting, FunctionLinter.EthernetNetworking) is { } networking)
        {
            prober.Check(SuiteRules.CdcMacAddress, new($"{setting}", networking.Offset + 3), () => TryAddress(networking.ByteAt(3)));
            var isOptional = setting.SubClass == FunctionLinter.NetworkControl;
            CheckAccepted("SET_ETHERNET_PACKET_FILTER", SetPacketFilter, UsualFilter, isOptional ? "NCM does not require it" : Unless);
        }
    }

    private void CheckAccepted(string name, byte request, ushort value, string? unless) => prober.Check(SuiteRules.CdcRequest,
        new($"{setting}, {name}", setting.Offset), () => prober.Expect(new(ToInterface, request, value, setting.Number, 0), name), unless);

    private void TryCodings()
    {
        var before = prober.Expect(GetCoding, "GET_LINE_CODING", reply => reply.Length == LineCoding.Size);
        try
        {
            foreach (var coding in Codings)
            {
                prober.Judge(prober.Ask(SetCoding, coding.ToBytes()), $"SET_LINE_CODING for {coding}");
                prober.Expect(GetCoding, $"After {coding} was set, GET_LINE_CODING",
                    reply => reply.Length == LineCoding.Size && LineCoding.FromBytes(reply) is { } actual && coding.IsLike(actual));
            }
        }
        finally
        {
            if (LineCoding.FromBytes(before) is { BaudRate: not BootLoaderRate })
            {
                prober.Restore(SetCoding, before);
            }
        }
    }

    private void TryLines()
    {
        if (LineCoding.FromBytes(prober.Ask(GetCoding).Data) is { BaudRate: BootLoaderRate })
        {
            throw new Skipped("The port is at 1200 baud, where dropping DTR starts the boot loader of many boards");
        }

        prober.Expect(new(ToInterface, SetControlLineState, 0, setting.Number, 0), "SET_CONTROL_LINE_STATE");
    }

    private void TryAddress(byte index)
    {
        var answer = prober.Ask(DescriptorProbes.Request(DescriptorCode.String, index, byte.MaxValue, DescriptorStore.English));
        var bytes = prober.Judge(answer, $"The request for string {index}, which iMACAddress names,");
        var text = index == 0 ? "" : DescriptorParser.ParseString(bytes, index, DescriptorStore.English).Text ?? "";
        if (text.Length != MacDigits || !text.All(digit => digit is (>= '0' and <= '9') or (>= 'A' and <= 'F')))
        {
            throw new Failed($"The MAC address of {setting} is '{SafeText.ForTerminal(text)}'", answer);
        }
    }
}
