# Requests and their replies under a protocol, with virtual devices.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Conversations.ps1"
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'Invoke-LpcMessage' {
    It 'gets a reply that spans packets, with all that a message has' {
        $board = New-Board
        $reply = Invoke-LpcMessage -Device $board -Protocol $link -Message OP_READ -Values @{ address = 0x100; count = 300 }
        $reply.PSObject.Properties.Name |
            Should -Be MessageName, magic, op, seq, size, address, data, Device, Endpoint, Timestamp, Time, Hex
        $reply.MessageName, $reply.address, $reply.data.Length, $reply.Device, $reply.Endpoint |
            Should -Be OP_DATA, 0x100, 300, $board, 0x81
    }

    It 'numbers its requests on from one command to the next, whatever object the protocol is' {
        $board = New-Board
        1..3 | ForEach-Object { ($board | Invoke-LpcMessage -Protocol (New-Link) -Message OP_READ).seq } | Should -Be 1, 2, 3
    }

    It 'keeps a window of <_> in flight, and gives the replies in order' -ForEach 1, 8 {
        $board = New-Board
        $sent = [Collections.Generic.List[int]]::new()
        $addresses = 1..40 | ForEach-Object { @{ address = $_ } } | Invoke-LpcMessage $board $link OP_READ -Window $_ |
            ForEach-Object { $sent.Add(@($board | Get-LpcVirtualTransfer).Count - $_.address); $_.address }
        $addresses | Should -Be (1..40)
        ($sent | Measure-Object -Maximum).Maximum | Should -BeLessThan $_
    }

    It 'puts replies that the device has swapped back in order' {
        $board = New-Clone 'ff 01:bulk 81:bulk'
        $held = [Collections.Generic.Stack[object]]::new()
        $board | Add-LpcVirtualResponse -Protocol $link -When OP_READ -Reply {
            $held.Push(@{ MessageName = 'OP_DATA'; seq = $args[0].seq; address = $args[0].address })
            while ($args[0].address % 4 -eq 0 -and $held.Count) { $held.Pop() }
        }
        1..8 | ForEach-Object { @{ address = $_ } } | Invoke-LpcMessage $board $link OP_READ -Window 4 | Get-Address | Should -Be (1..8)
    }

    It 'keeps the events between its replies, in order' {
        $board = New-Board
        $board | Add-LpcVirtualResponse -Reply (New-Alarm 1) -Protocol $link
        $board | Add-LpcVirtualResponse -Protocol $link -When OP_PING -Burst -Reply ((New-Alarm 2, 3) + 'OP_DONE' + (New-Alarm 4))
        ($board | Invoke-LpcMessage -Protocol $link -Message OP_PING -WarningAction Stop).MessageName | Should -Be OP_DONE
        ($board | Get-LpcPipe -Endpoint 0x81).KeptBytes | Should -Be 30
        (Receive-LpcMessage $board $link -Count 4).number | Should -Be 1, 2, 3, 4
    }

    It 'never gives a late reply to the next request, with <Name>' -ForEach @(
        @{ Name = 'a sequence number'; Change = @{} }, @{ Name = 'none'; Change = @{ Sequence = $null } }
    ) {
        $protocol = New-Link $Change
        $board = New-Board $protocol
        $board | Add-LpcVirtualResponse -Protocol $protocol -When OP_READ -Count 1 -Delay 500ms `
            -Reply @{ MessageName = 'OP_DATA'; address = 1 }
        $null = Assert-Error Timeout { Invoke-LpcMessage $board $protocol OP_READ @{ address = 1 } -Timeout 1 } `
            '*no reply to OP_READ*went out*'
        $second = Split-Warning { Invoke-LpcMessage $board $protocol OP_READ @{ address = 2 } }
        $second.Output[0].address | Should -Be 2
        $second.Warnings | Should -BeLike '*OP_DATA (5A A5 02*late reply*'
    }

    It 'sends again only when asked, and then the same bytes' {
        $board = New-Clone 'ff 01:bulk 81:bulk' | Add-LpcVirtualResponse -Protocol $link -When OP_PING -Reply OP_DONE -PassThru
        $board | Add-LpcVirtualResponse -Protocol $link -When OP_PING -Count 3
        $null = Assert-Error Timeout { Invoke-LpcMessage $board $link OP_PING -Timeout 50 }
        (Invoke-LpcMessage $board $link OP_PING -Timeout 300 -Retry 9).seq | Should -Be 2
        ($board | Get-LpcVirtualTransfer)[0..3] | ForEach-Object { $_.Data[3] } | Should -Be 1, 2, 2, 2
    }

    It 'goes on after a request that is refused or unanswered, and names it as the target' {
        $board = New-Board
        $requests = @{ address = 1 }, @{ adress = 2 }, @{ MessageName = 'OP_PING' }, @{ address = 4 } |
            ForEach-Object { $_.MessageName ??= 'OP_READ'; $_ }
        $requests | Invoke-LpcMessage $board $link -Window 2 -Timeout 1s -ErrorAction SilentlyContinue -ErrorVariable failed |
            Get-Address | Should -Be 1, 4
        $failed.FullyQualifiedErrorId -replace ',.*' | Should -Be InvalidData, Timeout
        $failed[1].TargetObject.MessageName | Should -Be OP_PING
    }

    It 'fails a whole window that has no sequence numbers and lacks a reply' {
        $protocol = New-Link @{ Sequence = $null }
        $board = New-Clone 'ff 01:bulk 81:bulk' | Add-LpcVirtualResponse -Protocol $protocol -When OP_PING -Reply OP_DONE -PassThru
        $board | Add-LpcVirtualResponse -Protocol $protocol -When OP_PING -Count 1
        @{}, @{}, @{} |
            Invoke-LpcMessage $board $protocol OP_PING -Window 3 -Timeout 200 -ErrorAction SilentlyContinue -ErrorVariable failed |
            Should -BeNullOrEmpty
        $failed | Should -HaveCount 3
        $null = Assert-Error InvalidData { Invoke-LpcMessage $board $protocol OP_PING -Window 3 -Retry 1 } '*-Retry or -Window*'
    }

    It 'takes no reply that was waiting before its request' {
        $board = New-Board
        $board | Add-LpcVirtualResponse -Protocol $link -Reply @{ MessageName = 'OP_DATA'; seq = 1; address = 99 }
        $read = Split-Warning { Invoke-LpcMessage $board $link OP_READ @{ address = 1 } }
        $read.Output[0].address | Should -Be 1
        $read.Warnings | Should -BeLike '*answers no request*'
        (Receive-LpcMessage $board $link).address | Should -Be 99
    }

    It 'takes none either while the virtual bus is held up, with Paced <_>' -ForEach $false, $true {
        $board = New-Clone 'ff 01:bulk 81:bulk' -Paced:$_
        $board | Add-LpcVirtualResponse -Protocol $link -When OP_READ -Reply $memory
        $board | Add-LpcVirtualResponse -Protocol $link -Reply @{ MessageName = 'OP_DATA'; seq = 1; address = 99 }
        $null = $board | Get-LpcPipe
        Suspend-VirtualBus
        (Invoke-LpcMessage $board $link OP_READ @{ address = 1 } -WarningAction Ignore).address | Should -Be 1
    }

    It 'reads a reply by its request where its header has no opcode' {
        $protocol = New-LpcProtocol -Header 'uint8_t op, size;' -ReplyHeader 'uint8_t status, size;' -Opcode op -Length size `
            -Message @{ 1 = $null, 'uint16_t level;' }
        $board = New-Clone 'ff 01:bulk 81:bulk' | Add-LpcVirtualResponse -When '01 00' -Reply '00 02 f4 01', '07 00' -PassThru
        (Invoke-LpcMessage $board $protocol 1).level | Should -Be 500
        (Invoke-LpcMessage $board $protocol 1).status | Should -Be 7
    }

    It 'only sends with -NoReply, and nothing with -WhatIf' {
        $board = New-Board
        Invoke-LpcMessage $board $link OP_SET @{ rate = 1 }, @{ rate = 2 } -NoReply | Should -BeNullOrEmpty
        Invoke-LpcMessage $board $link OP_SET -WhatIf
        ($board | Get-LpcVirtualTransfer | ConvertFrom-LpcPacket $link).rate | Should -Be 1, 2
    }

    It 'says that the device has gone, and whether the request went out' {
        $board = New-Board
        $board | Set-LpcVirtualDevice -Stall -Endpoint 0x01
        $null = Assert-Error Stall { @{}, @{} | Invoke-LpcMessage $board $link OP_READ } '*did not go out*'
        $board | Set-LpcVirtualDevice -Unplug
        $null = Assert-Error DeviceGone { Invoke-LpcMessage $board $link OP_READ }
    }

    It 'says how many requests were in flight when a pipe failed' {
        $board = New-Clone 'ff 01:bulk 81:bulk'
        $null = Assert-Error DeviceGone {
            1..3 | ForEach-Object { @{} } -End { $board | Set-LpcVirtualDevice -Unplug } | Invoke-LpcMessage $board $link OP_PING -Window 8
        } '*3 requests were in flight*'
    }

    It 'sends nothing for <Like>' -ForEach @(
        @{ Request = @{ MessageName = 'OP_PING' }; Like = '*OP_READ, and the MessageName*OP_PING*' }
        @{ Request = $null; Like = '*is $null*' }
    ) {
        $board = New-Board
        $null = Assert-Error InvalidData { $Request | Invoke-LpcMessage $board $link OP_READ } $Like
        $board | Get-LpcVirtualTransfer | Should -BeNullOrEmpty
    }

    It 'takes a list of requests, and sends the values of a reply as another message' {
        $board = New-Board | Add-LpcVirtualResponse -Protocol $link -When OP_SET -Reply OP_DONE -PassThru
        $list = [Collections.Generic.List[object]]@(@{ address = 1; MessageName = '' }, @{ address = 2; MessageName = 1 })
        Invoke-LpcMessage $board $link OP_READ $list | Get-Address | Should -Be 1, 2
        $decoded = ConvertTo-LpcPacket $link @{} -Message OP_PING | ConvertFrom-LpcPacket $link
        $decoded, ($decoded | ConvertTo-Csv | ConvertFrom-Csv) | Invoke-LpcMessage $board $link OP_SET | ForEach-Object MessageName |
            Should -Be OP_DONE, OP_DONE
    }

    It 'leaves no gap in the numbers for a request that it refuses' {
        @{}, @{ adress = 1 }, @{} | Invoke-LpcMessage (New-Board) $link OP_READ -ErrorAction SilentlyContinue | ForEach-Object seq |
            Should -Be 1, 2
    }

    It 'keeps a sequence bit alternating after a lost reply' {
        $protocol = New-LpcProtocol -Header 'uint8_t op : 7, toggle : 1;' -Opcode op -Sequence toggle -Message @{ 1 = $null }
        $board = New-Clone 'ff 01:bulk 81:bulk'
        $null = Assert-Error Timeout { Invoke-LpcMessage $board $protocol 1 -Timeout 1 }
        $board | Add-LpcVirtualResponse -Protocol $protocol -When 1 -Reply @{}
        (Invoke-LpcMessage $board $protocol 1 @{}, @{}, @{} -Timeout 1s -WarningAction SilentlyContinue).toggle | Should -Be 0, 1, 0
    }

    It 'has only one request in flight with a number that the user repeats' {
        $board = New-Board | Add-LpcVirtualResponse -Protocol $link -When OP_READ -Count 1 -PassThru
        1, 2 | ForEach-Object { @{ seq = 5; address = $_ } } |
            Invoke-LpcMessage $board $link OP_READ -Window 2 -Timeout 1s -ErrorAction SilentlyContinue -ErrorVariable failed 3>$null |
            Get-Address | Should -Be 2
        $failed.TargetObject.address | Should -Be 1
    }

    It 'counts within a reply''s sequence member where that is the narrower' {
        $protocol = New-LpcProtocol -Header 'uint8_t op, seq;' -ReplyHeader 'uint8_t op : 6, seq : 2;' -Opcode op -Sequence seq `
            -Message @{ 1 = $null }
        $board = New-Clone 'ff 01:bulk 81:bulk' | Add-LpcVirtualResponse -Protocol $protocol -When 1 -Reply @{} -PassThru
        (Invoke-LpcMessage $board $protocol 1 (@(@{}) * 5) -Timeout 5s).seq | Should -Be 1, 2, 3, 0, 1
    }

    It 'warns, and is in step again, when a request of -NoReply is answered after all' {
        $protocol = New-Link @{ Sequence = $null }
        $board = New-Clone 'ff 01:bulk 81:bulk'
        $board | Add-LpcVirtualResponse -Protocol $protocol -When OP_GET -Reply OP_SETTINGS
        $board | Add-LpcVirtualResponse -Protocol $protocol -When OP_PING -Burst -Reply OP_DONE, OP_ALARM, OP_DATA
        Invoke-LpcMessage $board $protocol OP_SET -NoReply
        (Split-Warning { Invoke-LpcMessage $board $protocol OP_PING }).Warnings | Should -BeLike '*also sent OP_DATA*earlier request*'
        (Invoke-LpcMessage $board $protocol OP_GET).MessageName | Should -Be OP_SETTINGS
        (Receive-LpcMessage $board $protocol -Count 2).MessageName | Should -Be OP_ALARM, OP_DATA
    }

    It 'waits no longer for a late reply that has been kept' {
        $protocol = New-Link @{ Sequence = $null }
        $board = New-Board $protocol
        $null = Assert-Error Timeout { Invoke-LpcMessage $board $protocol OP_PING -Timeout 1 }
        $both = 'OP_ALARM', 'OP_DONE' | ForEach-Object { ConvertTo-LpcPacket $protocol @{} -Message $_ } | ForEach-Object { $_ }
        $board | Add-LpcVirtualResponse -Reply ([byte[]]$both)
        (Receive-LpcMessage $board $protocol).MessageName | Should -Be OP_ALARM
        (Invoke-LpcMessage $board $protocol OP_READ -Timeout 2s -WarningAction Stop).MessageName | Should -Be OP_DATA
    }

    It 'lets its own pipeline use the pipe during a window, with <Name>' -ForEach @(
        @{ Name = 'a sequence number'; Change = @{} }, @{ Name = 'none'; Change = @{ Sequence = $null } }
    ) {
        $protocol = New-Link $Change
        $board = New-Board $protocol | Add-LpcVirtualResponse -Protocol $protocol -Reply (New-Alarm (1..7)) -PassThru
        Receive-LpcMessage $board $protocol -Count 7 -ErrorAction Stop | ForEach-Object { @{ address = $_.number } } |
            Invoke-LpcMessage $board $protocol OP_READ -Window 4 |
            ForEach-Object { Invoke-LpcMessage $board $protocol OP_READ @{ address = 10 * $_.address } -ErrorAction Stop } |
            Get-Address | Should -Be 10, 20, 30, 40, 50, 60, 70
    }

    It 'finds its reply behind a damaged length, though events never pause' {
        $board = New-Board | Add-LpcVirtualResponse -Protocol $link -When OP_PING -Reply OP_DONE -PassThru
        $board | Add-LpcVirtualResponse -Reply '5a a5 02 00 00 f0 01 02 03 04'
        $board | Add-LpcVirtualResponse -Protocol $link -Reply OP_ALARM -Interval 50
        $ended = Start-Script 'Invoke-LpcMessage $board $link OP_PING' $board | Wait-Script
        $ended.Output.MessageName | Should -Be OP_DONE
        $ended.Warnings | Should -BeLike '*impossible length*'
    }

    It 'times out on a frame that keeps coming and never ends: <_>' -ForEach 'Invoke-LpcMessage $board $link OP_PING',
        'Receive-LpcMessage $board $link' {
        $board = New-Clone 'ff 01:bulk 81:bulk' | Add-LpcVirtualResponse -AsText -Reply 'log' -Interval 10 -PassThru
        $ended = Start-Script "$_ -Timeout 100" $board (New-Link @{ Framing = 'Cobs' }) | Wait-Script
        $ended.Errors.FullyQualifiedErrorId | Should -BeLike 'Timeout,*'
    }

    It 'says what to give in place of a protocol' {
        { New-Board | Invoke-LpcMessage $link OP_READ } | Should -Throw '*name -Protocol*'
        { Invoke-LpcMessage (New-Board) (New-LpcLayout 'uint8_t op;') } | Should -Throw '*It is a layout*'
    }

    It 'stops on Ctrl+C, and leaves the pipe free: <_>' -ForEach 'Invoke-LpcMessage $args[1] $args[2] OP_PING -Timeout 0',
        'Receive-LpcMessage $args[1] $args[2] -Continuous' {
        $board = New-Board | Add-LpcVirtualResponse -Protocol $link -Reply OP_ALARM -PassThru
        $shell = [powershell]::Create().AddScript("Import-Module `$args[0]; $_")
        $null = $shell.AddArgument($ModulePath).AddArgument($board).AddArgument($link)
        $null = $shell.BeginInvoke()
        Wait-Until { ($board | Get-LpcPipe -Endpoint 0x81).Transfers -gt 0 }
        $shell.Stop()
        (Invoke-LpcMessage $board $link OP_READ @{ address = 3 }).address | Should -Be 3
        $shell.Dispose()
    }
}
