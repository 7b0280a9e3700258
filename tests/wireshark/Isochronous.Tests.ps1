BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Clones.ps1"

    # The values of a field that each packet of a URB has, of all the URBs that match.
    function Get-PacketField([string] $Path, [string] $Filter, [string] $Field) {
        (tshark -r $Path -Y "usb.transfer_type == 0 && $Filter" -T fields -e $Field 2>$null) -split ',' -ne ''
    }
    filter Get-Bytes { $_.Hex.Replace(' ', '') }
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'tshark, on isochronous transfers' {
    It 'reads the lengths, statuses and bytes of the packets in our trace' {
        $device = New-Clone 'ff 83:iso:64 03:iso:64'
        $device | Add-LpcVirtualResponse -Reply (0..19 | ForEach-Object { (@('{0:X2}' -f $_) * ($_ * 7 % 65)) -join ' ' })
        $device | Set-LpcVirtualDevice -Overflow -Endpoint 0x83 -AtTransfer 3
        $path = ($device | Start-LpcTrace -Path "$TestDrive/stream.pcapng").Path
        $read = $device | Read-LpcPipe -Count 20 -Timeout 20s
        $device | Write-LpcPipe -Data (1..100) -PacketLength 11 -Timeout 20s
        Stop-LpcTrace

        $rows = tshark -r $path -Y 'usb.transfer_type == 0' -T fields -E header=y -e usb.urb_type -e usb.endpoint_address -e usb.iso.iso_len `
            -e usb.iso.iso_status -e usb.iso.data -e usb.capdata -e _ws.expert 2>$null | ConvertFrom-Csv -Delimiter "`t"
        $in = $rows | Where-Object { $_.'usb.endpoint_address' -eq '0x83' -and $_.'usb.urb_type' -match 'C' }
        $out = $rows | Where-Object { $_.'usb.endpoint_address' -eq '0x03' -and $_.'usb.urb_type' -match 'S' }
        $in.'usb.iso.iso_len' -split ',' | Should -Be (0..19 | ForEach-Object { $_ * 7 % 65 })
        $in.'usb.iso.iso_status' -split ',' | Should -Be (0, 0, -75 + @(0) * 17)
        $in.'usb.iso.data' -split ',' | Should -Be ($read | Where-Object { $_.Length -and $_.Status -eq 'Success' } | Get-Bytes)
        $out.'usb.iso.iso_len' -split ',' | Should -Be (@(11) * 9 + 1)
        -join ($out.'usb.iso.data' -split ',') | Should -Be ([Convert]::ToHexString([byte[]](1..100)))
        -join ($rows.'usb.capdata' + $rows.'_ws.expert') | Should -BeNullOrEmpty
    }

    It 'finds the packets that we import from <_>' -ForEach 'usbmon-steam-controller-isochronous', 'usbpcap-dualsense-isochronous' {
        if (-not (Test-Path $Corpus)) { Set-ItResult -Skipped -Because 'there is no corpus' }
        $path = "$Corpus/captures/$_.pcapng"
        $packets = Import-LpcTrace $path | Where-Object { $_.TransferType -eq 'Isochronous' -and $_.Data.Length }
        $packets.Count | Should -BeGreaterThan 150
        $packets | Sort-Object Number, PacketIndex | Get-Bytes | Should -Be (Get-PacketField $path 'usb.src == "host"' usb.iso.data)
        $packets | Where-Object { $_.Status -ne 'Pending' -and ($_.Status -ne 'Success' -or $_.Length -ne $_.Data.Length) } | Should -BeNullOrEmpty
    }
}
