using LpcUsb.Classes.Hid;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Devices.Pipes;

namespace LpcUsb.Classes;

/// <summary>The classes that ask something of those who use their pipes.</summary>
internal static class KnownClasses
{
    private static readonly Dictionary<byte, ClassRules> Rules = new()
    {
        [UsbClass.Hid] = new HidPipeRules(),
        [UsbClass.MassStorage] = new DiskRules(),
        [UsbClass.StillImage] = new PictureTransferRules(),
    };

    public static ClassRules RulesFor(InterfaceDescriptor setting) =>
        Rules.TryGetValue(setting.Class, out var rules) ? rules : ClassRules.None;

    /// <summary>Mass storage by the bulk-only transport: a command block, its data, and a status.</summary>
    private sealed class DiskRules : ClassRules
    {
        private const int CommandBlockSize = 31, DataLengthAt = 8;

        public override bool WritesFirst => true;

        // A status always follows, and a cancelled read can abort the command. But a command block says how much it will bring.
        public override bool? ExpectsMore(byte[] request, Transfer reply) =>
            request.Length == CommandBlockSize && request.NumberAt(DataLengthAt, 4) > reply.Length;
    }

    /// <summary>Cameras and players: PTP, and MTP under its class code.</summary>
    private sealed class PictureTransferRules : ClassRules
    {
        public override bool WritesFirst => true;
    }
}
