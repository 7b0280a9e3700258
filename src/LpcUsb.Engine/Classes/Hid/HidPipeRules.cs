using LpcUsb.Devices.Pipes;
using LpcUsb.Devices.Reading;
using LpcUsb.Hid;

namespace LpcUsb.Classes.Hid;

/// <summary>What it means for a pipe that it carries HID reports.</summary>
internal sealed class HidPipeRules : ClassRules
{
    public override bool FillsWithZeros => true;

    public override string AdviceWithoutOutPipe => "A HID device without one takes its reports from Send-LpcReport.";

    public override bool TakesRequestsByControl => true;

    public override void SendByControl(InPipe replies, byte[] request, int? timeoutMilliseconds, CallContext call)
    {
        var hid = new HidInterface(replies.Session.Device, replies.Interface.Number, timeoutMilliseconds, call);
        var report = Report.FromWire(ReportType.Output, request, hasId: hid.Descriptor?.UsesReportIds is true);
        hid.Send(ReportType.Output, report.ReportId, report.Data, byControl: true, zeroLengthPacket: false);
    }

    public override int? LengthOfMessage(InPipe pipe, byte[] firstPacket, CallContext call)
    {
        var descriptor = HidInterface.DescriptorOf(pipe, call);
        return descriptor?.TryFind(ReportType.Input, descriptor.UsesReportIds ? firstPacket[0] : (byte)0)?.WireLength;
    }

    // In the middle of a report, the start of a packet is content.
    public override void CheckPacketHeaders(InPipe pipe, CallContext call)
    {
        var device = pipe.Session.Device;
        if (new HidInterface(device, pipe.Interface.Number, null, call).Descriptor?.LongestOf(ReportType.Input) > pipe.PacketSize)
        {
            throw new UsbException(UsbError.NotSupported,
                $"-HeaderLength applies to each packet, and a report of {device.Label} takes several. "
                + "Read whole reports with Get-LpcReport, whose Data is without the id.");
        }
    }
}
