using System.Runtime.InteropServices;
using LpcUsb.Transports.Platform;
using LpcUsb.Urbs;

namespace LpcUsb.Transports.LibUsb;

/// <summary>The packet descriptors that follow an isochronous libusb transfer, to and from those of its URB.</summary>
internal static unsafe class NativePackets
{
    // No value of enum libusb_transfer_status. macOS leaves the descriptors of a failed or cancelled transfer as they were.
    private const int Untouched = -1;

    /// <summary>libusb asserts this on macOS, which would end the process.</summary>
    public static bool Fit(Urb urb) => !Os.IsMacOS || Array.TrueForAll(urb.Packets!, static packet => packet.Length <= ushort.MaxValue);

    /// <summary>Before every submission: on Windows, libusb overwrites the lengths.</summary>
    public static void Describe(LibUsbTransfer* transfer, IsoPacket[] packets)
    {
        transfer->IsochronousPacketCount = packets.Length;
        for (var i = 0; i < packets.Length; i++)
        {
            Of(transfer)[i] = new Descriptor { Length = (uint)packets[i].Length, Status = Untouched };
        }
    }

    /// <summary>Copies out what each packet moved, and how it ended.</summary>
    public static void Collect(LibUsbTransfer* transfer, Urb urb)
    {
        for (var i = 0; i < urb.Packets!.Length; i++)
        {
            ref var packet = ref urb.Packets[i];
            var native = Of(transfer)[i];
            if (native.Status == Untouched)
            {
                continue;
            }

            packet.ActualLength = (int)Math.Min(native.ActualLength, packet.Length);
            packet.Status = native.ActualLength > packet.Length
                ? UsbdStatus.DataOverrun
                : LibUsbFailures.FromTransferStatus(native.Status);
            if (urb.IsIn && packet.ActualLength > 0)
            {
                Marshal.Copy(transfer->Buffer + packet.Offset, urb.Buffer, urb.Offset + packet.Offset, packet.ActualLength);
            }
        }
    }

    // The array begins right after the count, before the padding that ends the structure.
    private static Descriptor* Of(LibUsbTransfer* transfer) => (Descriptor*)(&transfer->IsochronousPacketCount + 1);

    /// <summary>struct libusb_iso_packet_descriptor.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct Descriptor
    {
        public uint Length;
        public uint ActualLength;
        public int Status;
    }
}
