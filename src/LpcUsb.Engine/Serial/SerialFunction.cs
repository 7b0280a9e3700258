using LpcUsb.Descriptors;

namespace LpcUsb.Serial;

/// <summary>The interfaces and endpoints of one serial port. A vendor's chip has one interface, which is both.</summary>
internal sealed record SerialFunction(InterfaceDescriptor Control, InterfaceDescriptor Data, EndpointDescriptor Out, EndpointDescriptor In)
{
    private const byte VendorProtocol = 0xFF;

    public bool IsAcm => IsAcmControl(Control);

    public EndpointDescriptor? Notifications =>
        Control.DataEndpoints(Direction.In).Find(endpoint => endpoint.TransferType == TransferType.Interrupt);

    /// <summary>The CDC-ACM ports among the settings.</summary>
    public static IEnumerable<SerialFunction> AcmPortsIn(IReadOnlyList<InterfaceDescriptor> settings) =>
        settings.Where(IsAcmControl).Select(control => Join(control, settings)).OfType<SerialFunction>();

    /// <summary>The port that an interface would belong to, if it is a port's. Null if it has no endpoints for that.</summary>
    public static SerialFunction? Around(byte number, IReadOnlyList<InterfaceDescriptor> settings) =>
        AcmPortsIn(settings).FirstOrDefault(port => port.Has(number))
        ?? settings.Where(setting => setting.Number == number).Select(setting => Join(setting, settings)).FirstOrDefault();

    public bool Has(byte interfaceNumber) => interfaceNumber == Control.Number || interfaceNumber == Data.Number;

    // RNDIS poses as an ACM port with a protocol of its own.
    private static bool IsAcmControl(InterfaceDescriptor setting) =>
        setting is { Class: UsbClass.Communications, SubClass: FunctionLinter.AbstractControl, Protocol: not VendorProtocol };

    private static SerialFunction? Join(InterfaceDescriptor control, IReadOnlyList<InterfaceDescriptor> settings)
    {
        // Firmware's union descriptors are often wrong, and the next interface is then the one.
        int[] numbers = control.Class == UsbClass.Communications
            ? [control.DataInterfaceNumber(), control.Number, control.Number + 1]
            : [control.Number];
        return (from number in numbers
                from data in settings
                where data.Number == number
                let output = FirstForData(data, Direction.Out)
                let input = FirstForData(data, Direction.In)
                where output is not null && input is not null
                select new SerialFunction(control, data, output, input)).FirstOrDefault();
    }

    // Low-speed chips have no bulk endpoints.
    private static EndpointDescriptor? FirstForData(InterfaceDescriptor setting, Direction direction) =>
        setting.DataEndpoints(direction).OrderBy(endpoint => endpoint.TransferType != TransferType.Bulk).FirstOrDefault();
}
