# A protocol in the commands that take a layout.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    . "$PSScriptRoot/../support/Conversations.ps1"
}
AfterAll { Remove-LpcVirtualDevice -All }

Describe 'A protocol in place of a layout' {
    It 'decodes a trace in both directions, and replays it with its numbers' {
        $board = New-Board
        $null = Invoke-LpcMessage $board $link OP_READ
        $trace = $board | Start-LpcTrace -Path "$TestDrive/link.pcapng"
        $null = Invoke-LpcMessage $board $link OP_READ @{ count = 200 }, @{ count = 52 }
        $trace | Stop-LpcTrace
        Import-LpcTrace $trace.Path | ConvertFrom-LpcPacket $link -WarningAction Stop |
            ForEach-Object { "$($_.Endpoint) $($_.MessageName) $($_.seq)" } |
            Should -Be '1 OP_READ 2', '129 OP_DATA 2', '1 OP_READ 3', '129 OP_DATA 3'
        (Invoke-LpcMessage (New-LpcVirtualDevice -Capture $trace.Path) $link OP_READ @{ count = 200 }, @{ count = 52 }).seq |
            Should -Be 2, 3
    }

    It 'replays a recording whose numbers begin at 0 and skip' {
        $board = New-Board
        $trace = $board | Start-LpcTrace -Path "$TestDrive/skips.pcapng"
        $null = Invoke-LpcMessage $board $link OP_READ @{ seq = 0 }, @{ seq = 2 }, @{ seq = 9 }
        $trace | Stop-LpcTrace
        (Invoke-LpcMessage (New-LpcVirtualDevice -Capture $trace.Path) $link OP_READ @{}, @{}, @{}).seq | Should -Be 0, 2, 9
    }

    It 'warns of members that a block''s write would send as zero' {
        $options = @{ ClassName = 'Board_Memory'; Protocol = $link; Command = 'OP_READ'; Reply = 'OP_DATA' }
        (Split-Warning { New-LpcDataBlock @options -WriteCommand OP_READ }).Warnings | Should -BeLike '*OP_READ with zero*for count,*'
        (Split-Warning { New-LpcDataBlock @options -WriteCommand @{ MessageName = 'OP_READ'; count = 0 } }).Warnings | Should -BeNullOrEmpty
    }

    It 'refuses a scripted reply at once if it is <Like>' -ForEach @(
        @{ Options = @{ When = 'OP_REED'; Reply = 'OP_DONE' }; Like = "*no message 'OP_REED'*" }
        @{ Options = @{ When = 'OP_READ'; Reply = 'OP_DUNE' }; Like = "*no message 'OP_DUNE'*" }
        @{ Options = @{ When = 'OP_READ'; Reply = @{ MessageName = 'OP_DATA'; size = -1 } }; Like = '*size cannot be*' }
        @{ Options = @{ Reply = @{ number = 1 } }; Like = '*MessageName*' }
    ) {
        $null = Assert-Error InvalidData { New-Clone 'ff 01:bulk 81:bulk' | Add-LpcVirtualResponse -Protocol $link @Options } $Like
    }

    It 'backs a data block that is read and written, and leaves the events to the script' {
        $board = New-Board
        $settings = @{ MessageName = 'OP_SETTINGS'; rate = 1000; gain = 2; uptime = 77 }
        $board | Add-LpcVirtualResponse -Protocol $link -When OP_GET -Burst -Reply (New-Alarm 1), $settings
        $board | Add-LpcVirtualResponse -Protocol $link -When OP_SET -Reply OP_DONE
        $options = @{ ClassName = 'Board_Settings'; Protocol = $link; Command = 'OP_GET'; Reply = 'OP_SETTINGS'; WriteCommand = 'OP_SET' }
        $block = New-LpcDataBlock @options -WriteReply OP_DONE
        $block.Properties | Should -Be rate, gain, uptime
        $read = Get-LpcDataBlock $board -DataBlock $block
        $read.rate, $read.uptime | Should -Be 1000, 77
        $read | Set-LpcDataBlock -Property @{ gain = 5 }
        $written = $board | Get-LpcVirtualTransfer | ConvertFrom-LpcPacket $link | Where-Object MessageName -EQ OP_SET
        $written.rate, $written.gain | Should -Be 1000, 5
        (Receive-LpcMessage $board $link).number | Should -Be 1
        $null = Assert-Error InvalidData { New-LpcDataBlock @options -Writable uptime } '*OP_SET has no member*'
        $wrong = New-LpcDataBlock @options -WriteReply OP_DATA
        $null = Assert-Error IoError { Set-LpcDataBlock $board -DataBlock $wrong -Property @{ gain = 1 } } '*with OP_DONE*expects OP_DATA*'
    }

    It 'backs a block that is the latest event' {
        $board = New-Board
        $board | Add-LpcVirtualResponse -Protocol $link -Reply 'OP_DONE', (New-Alarm 9)
        (Get-LpcDataBlock $board -DataBlock (New-LpcDataBlock Board_Alarm -Protocol $link -Endpoint 0x81 -Reply OP_ALARM)).number |
            Should -Be 9
    }
}
