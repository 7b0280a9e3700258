# A scripted USBTMC instrument. It answers *IDN? with $Identity, and anything else with 5,000 digits, at most 1,001 bytes a message.
$Identity = 'LpcUsb,Scripted meter,T1,1.0'

function New-Instrument {
    $meter = New-LpcVirtualDevice -Immediate -Manufacturer LpcUsb -Product 'Scripted meter' -SerialNumber T1 -Descriptor @'
12 01 00 02 00 00 00 40 09 12 11 00 00 01 01 02 03 01
09 02 27 00 01 01 00 80 32  09 04 00 00 03 fe 03 01 00  07 05 02 02 40 00 00  07 05 82 02 40 00 00  07 05 83 03 02 00 0a
'@
    $state = @{ Unsent = ''; Identity = $Identity }
    $meter | Add-LpcVirtualResponse -Type Class -Recipient Interface -Request 7 -Reply ('01 00 00 01' + ' 00' * 20)
    $meter | Add-LpcVirtualResponse -Endpoint 0x02 -When '01 *' -Reply {
        param($request)
        $size = [BitConverter]::ToInt32($request, 4)
        if ($request[1] + $request[2] -ne 255 -or $request[8] -ne 1 -or $request.Length -ne ($size + 15 -band -4)) {
            throw 'A malformed message.'
        }
        $state.Unsent = ([Text.Encoding]::ASCII.GetString($request, 12, $size) -eq "*IDN?`n" ? $state.Identity : '0123456789' * 500) + "`n"
    }.GetNewClosure()
    $meter | Add-LpcVirtualResponse -Endpoint 0x02 -When '02 *' -Reply {
        param($request)
        $size = [Math]::Min([Math]::Min($state.Unsent.Length, 1001), [BitConverter]::ToInt32($request, 4))
        $text, $state.Unsent = $state.Unsent.Substring(0, $size), $state.Unsent.Substring($size)
        $request[0..3], [BitConverter]::GetBytes($size), [int]($state.Unsent -eq ''), 0, 0, 0
        [Text.Encoding]::ASCII.GetBytes($text + '#' * (-$size -band 3))
    }.GetNewClosure()
    $meter
}
