using LpcUsb;
using LpcUsb.Devices;
using LpcUsb.Packets;

// For hardware: UsbHost.GetDevice("1209:0001").
using var board = UsbHost.AddVirtualBoard();
board.Warning += (_, warning) => Console.Error.WriteLine(warning);
board.SelectConfiguration(1);

var reply = board.Invoke([0x01, 0x02, 0x03]);
Console.WriteLine($"Echo: {Convert.ToHexString(reply.Data)}");

var sample = PacketLayout.Parse("struct { uint32_t number; }");
foreach (var report in board.ReadMany(3, endpoint: 0x84))
{
    Console.WriteLine($"Report {sample.ToValues(report.Data)["number"]}");
}

// No other thread can come between these steps.
using (var link = board.ClaimInterface(0))
using (link.Hold())
{
    link.Write("0a 0b");
    Console.WriteLine($"In two steps: {Convert.ToHexString(link.Read().Data)}");
}

var later = board.ReadAsync();
await board.WriteAsync([0x04]);
Console.WriteLine($"Later: {(await later).Hex}");

using (var stream = board.OpenStream(outEndpoint: 0x02))
{
    stream.Write("hello\n"u8);
    Console.WriteLine($"A line: {new StreamReader(stream).ReadLine()}");
}

var urb = await UrbRequest.ForRead(0x81).SubmitAsync(board, timeoutMilliseconds: 50);
Console.WriteLine($"Nothing more to echo: {urb.Status}");
